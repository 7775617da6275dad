package validate

import (
	_ "embed" // for the figures
	"fmt"
	"path"

	"github.com/pelletier/go-toml/v2"

	"github.com/ssdsim/ssdsim/internal/device/profile"
)

//go:embed figures.toml
var figuresFile []byte

// figure is one entry of figures.toml.
type figure struct {
	Name, Method, Kind, Gap string
	Set                     []string
	Tolerance               float64
	Values                  map[string][]float64 // by a pattern of drive names: one value, or the ends of a range

	published []float64
}

// figuresOf finds a drive's figures by its model string, so that an edited copy of a profile keeps them.
func figuresOf(p *profile.Profile) (own []figure, err error) {
	if disk := measuredDiskOf(p); disk != nil {
		return disk.figures()
	}
	var file struct{ Figures []figure }
	if err := toml.Unmarshal(figuresFile, &file); err != nil {
		return nil, err
	}
	name := profile.NameOfModel(p.ATA.Model)
	for _, f := range file.Figures {
		for pattern, values := range f.Values {
			if matched, _ := path.Match(pattern, name); matched {
				f.published = values
				own = append(own, f)
			}
		}
	}
	if len(own) == 0 {
		return nil, fmt.Errorf("%s: no published figures are known for the model %q", p.Name, p.ATA.Model)
	}
	return own, nil
}
