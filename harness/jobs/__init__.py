"""The command line: configs, worker processes, folders and the terminal. Only this sees Hydra."""
