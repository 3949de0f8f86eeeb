// Command labsweep cleans a GitLab group by policy.
package main

import (
	"os"

	"github.com/labsweep/labsweep/internal/cli"
)

func main() { os.Exit(cli.Main()) }
