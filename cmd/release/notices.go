package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var noticeName = regexp.MustCompile(`(?i)^(licen[sc]e|copying|notice|attrib)`)

// notices gathers the licences of what is linked into a target's binary, as they require.
func (r release) notices(t target) (file, error) {
	notices := file{name: "THIRD-PARTY-NOTICES.txt", mode: 0o644}
	const format = `{{if .Standard}}Go {{context.GOROOT}}{{else if not .Module.Main}}{{.Module.Path}}@{{.Module.Version}} {{.Module.Dir}}{{end}}`
	output, err := r.goFor(t, "list", "-buildvcs=false", "-deps", "-f", format, "./cmd/labsweep")
	if err != nil {
		return notices, err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(output))) {
		module, dir, _ := strings.Cut(strings.TrimSpace(line), " ")
		entries, err := os.ReadDir(dir)
		if err != nil {
			return notices, err
		}
		entries = slices.DeleteFunc(entries, func(e os.DirEntry) bool { return e.IsDir() || !noticeName.MatchString(e.Name()) })
		if len(entries) == 0 {
			return notices, fmt.Errorf("%s has no licence file in %s", module, dir)
		}
		for _, entry := range entries {
			content, err := os.ReadFile(filepath.Join(dir, entry.Name()))
			if err != nil {
				return notices, err
			}
			notices.content = fmt.Appendf(notices.content, "==== %s: %s\n\n%s\n", module, entry.Name(), content)
		}
	}
	return notices, nil
}
