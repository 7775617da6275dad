// Package cards holds the profiles of three devices that were measured with flashbench, so that the command can carry them.
package cards

import "embed"

// Profiles has NAME.toml for each device.
//
//go:embed *.toml
var Profiles embed.FS
