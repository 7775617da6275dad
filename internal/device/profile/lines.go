package profile

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// keyLines finds the line of each key in a valid document. Those of the first model are under "models.0".
func keyLines(text []byte) map[string]int {
	var p unstable.Parser
	p.Reset(text)
	lines := map[string]int{}
	counter := lineCounter{text: text}
	table := ""
	model := -1
	for p.NextExpression() {
		e := p.Expression()
		key := ""
		for parts := e.Key(); parts.Next(); {
			key += "." + strings.ToLower(string(parts.Node().Data))
			counter.advanceTo(int(parts.Node().Raw.Offset))
		}
		if e.Kind == unstable.KeyValue {
			lines[strings.TrimPrefix(table+key, ".")] = counter.line()
			continue
		}
		lines[strings.TrimPrefix(key, ".")] = counter.line()
		if e.Kind == unstable.ArrayTable && key == ".models" {
			model++
		}
		table = key
		if strings.HasPrefix(key+".", ".models.") {
			table = fmt.Sprintf(".models.%d%s", model, strings.TrimPrefix(key, ".models"))
		}
	}
	return lines
}

// lineCounter follows a position through a text, so that no byte is counted twice.
type lineCounter struct {
	text             []byte
	offset, newlines int
}

func (c *lineCounter) advanceTo(offset int) {
	if offset > c.offset {
		c.newlines += bytes.Count(c.text[c.offset:offset], []byte("\n"))
		c.offset = offset
	}
}

func (c *lineCounter) line() int { return c.newlines + 1 }
