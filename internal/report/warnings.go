package report

// warn adds what a job file asked for and did not get.
func (s *Section) warn(warnings []string) {
	for _, text := range warnings {
		s.Note("Warning: %s.", text)
	}
}
