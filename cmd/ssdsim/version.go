package main

import "runtime/debug"

// version is for a packager to set, with -ldflags "-X main.version=v1.2.3".
var version string

// programVersion falls back on the module's version, which Go derives from the tag or the commit.
func programVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
