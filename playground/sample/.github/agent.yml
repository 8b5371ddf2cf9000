setup: []
verify:
  - python3 -m unittest
judge: false
recipes:
  default: python3 tools/fix_mutable_defaults.py shop
