"""What every floor shares: type aliases, checks on input, files, jobs and plots."""
