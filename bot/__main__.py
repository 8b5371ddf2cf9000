"""`python -m bot`, for hosts that install the requirements and not the package."""

from bot.cli.main import main

if __name__ == "__main__":
    main()
