"""The subcommands of `bphto`."""
