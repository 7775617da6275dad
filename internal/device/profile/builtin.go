package profile

import (
	"embed"
	"sync"
)

//go:embed drives/*.toml
var families embed.FS

// builtIn lists the models of the embedded families, in the order of their files.
var builtIn = sync.OnceValue(func() (models []values) {
	files, _ := families.ReadDir("drives")
	for _, file := range files {
		text, _ := families.ReadFile("drives/" + file.Name())
		family, found := parse(file.Name(), text)
		if len(found) > 0 {
			panic(found) // a test loads them all
		}
		for _, model := range family {
			model.moveTo(model["name"].text) // the user cannot open these files
		}
		models = append(models, family...)
	}
	return models
})

// builtInNamed returns the values of a built-in drive, which the caller must not change.
func builtInNamed(name string) (values, bool) {
	for _, v := range builtIn() {
		if v["name"].text == name {
			return v, true
		}
	}
	return nil, false
}

// Names returns the built-in drives.
func Names() (names []string) {
	for _, v := range builtIn() {
		names = append(names, v["name"].text)
	}
	return names
}

// NameOfModel returns the built-in drive that has a model string, or "".
func NameOfModel(model string) string {
	for _, v := range builtIn() {
		if v["model"].text == model {
			return v["name"].text
		}
	}
	return ""
}
