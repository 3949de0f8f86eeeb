// Release builds labsweep's archives and their checksum file into dist/.
// Run it in the repository's root:
//
//	go run ./cmd/release v1.2.3
package main

import (
	"fmt"
	"os"
)

var targets = []target{
	{"darwin", "amd64"}, {"darwin", "arm64"},
	{"linux", "amd64"}, {"linux", "arm64"},
	{"windows", "amd64"}, {"windows", "arm64"},
}

func main() {
	if len(os.Args) != 2 || !versionSyntax.MatchString(os.Args[1]) {
		fmt.Fprintln(os.Stderr, "usage: go run ./cmd/release VERSION\nhint: a version looks like v1.2.3 or v1.2.3-rc.1")
		os.Exit(2)
	}
	r := release{version: os.Args[1], root: ".", progress: os.Stderr}
	if err := r.write("dist", targets); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}
