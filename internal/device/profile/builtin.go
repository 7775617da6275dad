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
		family, err := parse(file.Name(), text)
		if err != nil {
			panic(err) // a test loads them all
		}
		models = append(models, family...)
	}
	return models
})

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
