package validate

import (
	_ "embed" // for the figures
	"fmt"
	"path"

	"github.com/pelletier/go-toml/v2"

	"github.com/ssdsim/ssdsim/internal/experiment/run"
)

//go:embed figures.toml
var figuresFile []byte

// figure is one entry of figures.toml.
type figure struct {
	Name, Method, Kind, Gap string
	Set                     []string
	Tolerance               float64
	Values                  map[string][]float64 // by a pattern of drive names: one value, or the ends of a range

	SpanMiB int64 `toml:"span_mib"` // of the method "overwrite"

	workload  string // if set, the figure is its rate and Method is empty
	published []float64
}

// method returns how the figure is measured, and in what.
func (f *figure) method() (unit string, measure method) {
	if f.workload != "" {
		return "MB/s", byWorkload(run.Filled, run.Workload{Named: f.workload}, rate)
	}
	if f.Method == "overwrite" {
		return "x", overwriteAmplification(f.SpanMiB << 20)
	}
	return methods[f.Method].unit, methods[f.Method].measure
}

func figuresOf(s *Subject) (own []figure, err error) {
	p := s.profile
	if disk := measuredDiskOf(p); disk != nil {
		return disk.figures()
	}
	name := s.realName()
	if card := cardNamed(name); card != nil {
		return card.figures()
	}
	var file struct{ Figures []figure }
	if err := toml.Unmarshal(figuresFile, &file); err != nil {
		return nil, err
	}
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
