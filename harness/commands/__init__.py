"""What the commands share: exit codes, worker processes, batches and progress."""
