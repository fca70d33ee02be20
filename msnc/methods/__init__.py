"""The inference methods, one package each. `registry` says what a package offers."""
