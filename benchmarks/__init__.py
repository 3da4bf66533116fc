"""Scripts that measure speed and validate. As a package, it comes before a namesake that a dependency installs."""
