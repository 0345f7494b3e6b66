"""From a file, a name or a text to a Model. It stands above `solving`, since a `.mod` file runs `steady`."""
