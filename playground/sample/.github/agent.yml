setup: []
verify:
  - python3 -m unittest
recipes:
  default: python3 tools/fix_mutable_defaults.py shop
