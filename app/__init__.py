"""The ways in: routes, command line, worker and page. Private, but for the `obligor` command."""
