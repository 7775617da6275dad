// Package disks holds the profiles of four disks whose response times were measured, so that the command can carry them.
package disks

import "embed"

// Profiles has NAME.toml for each disk.
//
//go:embed *.toml
var Profiles embed.FS
