package trace

import (
	"cmp"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// cpuFileName splits the name that blktrace gives each CPU's file, with any suffix from compression.
var cpuFileName = regexp.MustCompile(`^(.*\.blktrace)\.(\d{1,5})(?:\.(?:gz|bz2|xz|zst))?$`)

// Files returns the files that a path stands for, in order of CPU: all of a blktrace run if it is
// one of them or their common prefix, and otherwise itself.
func Files(path string) []string {
	dir, name := filepath.Split(path)
	named := cpuFileName.FindStringSubmatch(name)
	info, err := os.Stat(path)
	isFile := err == nil && !info.IsDir()
	isMember := isFile && named != nil
	mayBePrefix := !isFile && named == nil
	if path == "" || path == Stdin || !isMember && !mayBePrefix {
		return []string{path}
	}
	stem := strings.TrimSuffix(strings.TrimSuffix(name, "."), ".blktrace") + ".blktrace"
	if named != nil {
		stem = named[1]
	}
	entries, _ := os.ReadDir(cmp.Or(dir, ".")) // a folder that cannot be listed leaves the path itself
	byCPU := map[int]string{}                  // so that a file and its packed copy count once
	for _, entry := range entries {
		if m := cpuFileName.FindStringSubmatch(entry.Name()); m != nil && m[1] == stem {
			if n, _ := strconv.Atoi(m[2]); byCPU[n] == "" || entry.Name() == name {
				byCPU[n] = dir + entry.Name()
			}
		}
	}
	if len(byCPU) == 0 {
		return []string{path}
	}
	var files []string
	for _, n := range slices.Sorted(maps.Keys(byCPU)) {
		files = append(files, byCPU[n])
	}
	return files
}
