"""The config, as validated models. A module holds the settings of one part."""
