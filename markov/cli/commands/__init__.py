"""One module for each command or family of commands, which it lists in `COMMANDS`."""
