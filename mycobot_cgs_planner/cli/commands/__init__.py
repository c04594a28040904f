"""The commands of `mycobot-cgs`, one in each module. `main.COMMANDS` says what each provides."""
