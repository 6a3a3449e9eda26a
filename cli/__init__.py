"""The commands: parse, call, print. They import the simulator late, so that help is quick."""
