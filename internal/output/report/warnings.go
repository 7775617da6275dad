package report

// warn adds what the reader might not expect, such as an option that had no effect.
func (s *Section) warn(warnings []string) {
	for _, text := range warnings {
		s.Note("Warning: %s.", text)
	}
}
