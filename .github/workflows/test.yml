name: test

on: [push, pull_request, workflow_dispatch]

permissions:
  contents: read

jobs:
  test:
    name: PostgreSQL ${{ matrix.postgres }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        postgres: [15, 16, 17, 18]
    env:
      MAJOR: ${{ matrix.postgres }}
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false

      # The runner comes with postgresql-common, which has this script.
      - name: Add the PostgreSQL project's apt repository
        run: sudo /usr/share/postgresql-common/pgdg/apt.postgresql.org.sh -y

      # make test installs every package that is missing, but it upgrades no server. The runner comes with one,
      # which may be older than the headers in the repository.
      - name: Install the server and its headers
        run: sudo apt-get install --yes "postgresql-$MAJOR" "postgresql-server-dev-$MAJOR"

      - name: Test
        run: make test PG_CONFIG="/usr/lib/postgresql/$MAJOR/bin/pg_config"

      - name: Keep the results and logs of a failure
        if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: postgresql-${{ matrix.postgres }}
          path: build
          if-no-files-found: ignore
