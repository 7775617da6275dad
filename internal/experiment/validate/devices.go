package validate

import (
	_ "embed" // for the devices
	"slices"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2"
)

//go:embed devices.toml
var devicesFile []byte

// device is a real one that is described as a built-in drive with settings.
type device struct {
	Name, Drive string
	Set         []string
}

var devices = sync.OnceValue(func() []device {
	var file struct{ Devices []device }
	if err := toml.Unmarshal(devicesFile, &file); err != nil {
		panic(err) // a test loads them all
	}
	return file.Devices
})

// DeviceNames lists the devices that only validate knows.
func DeviceNames() (names []string) {
	for _, d := range devices() {
		names = append(names, d.Name)
	}
	return names
}

// subjectNamed returns a device, or else the built-in drive or the profile of that name.
func subjectNamed(name string) Subject {
	i := slices.Index(DeviceNames(), strings.ToLower(name))
	if i < 0 {
		return Subject{Name: name}
	}
	d := devices()[i]
	return Subject{Name: d.Drive, Settings: d.Set, device: d.Name}
}
