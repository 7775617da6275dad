package validate

import (
	_ "embed" // for the devices
	"slices"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2"

	examplecards "github.com/ssdsim/ssdsim/examples/cards"
	"github.com/ssdsim/ssdsim/internal/device/profile"
)

const cardFolder = "examples/cards/"

//go:embed devices.toml
var devicesFile []byte

// device is a real one that is described as a built-in drive with settings, or with a profile.
type device struct {
	Name, Drive string
	Set         []string
	Card        string // its file in examples/cards, if it has one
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
	return Subject{Name: d.Drive, Settings: d.Set, device: d.Name, card: d.Card}
}

// loadCard reads a profile of examples/cards from the program's own copy.
func loadCard(file string) (*profile.Profile, error) {
	text, err := examplecards.Profiles.ReadFile(file)
	if err != nil {
		return nil, err
	}
	return profile.Parse(cardFolder+file, text)
}

// deviceOfModel returns the device whose profile has a model string, or "".
func deviceOfModel(model string) string {
	for _, d := range devices() {
		if d.Card == "" {
			continue
		}
		if p, err := loadCard(d.Card); err == nil && p.ATA.Model == model {
			return d.Name
		}
	}
	return ""
}
