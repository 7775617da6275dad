package crashtest

import "path/filepath"

// KeptFiles returns the paths of what is kept in a failure's folder.
func KeptFiles(folder string) []string {
	return []string{filepath.Join(folder, keptImage), filepath.Join(folder, keptOutput), filepath.Join(folder, keptLog)}
}
