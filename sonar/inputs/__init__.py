"""From files to the objects that the model runs on."""
