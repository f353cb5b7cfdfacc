package settings

import (
	"slices"

	"simkit/internal/content/aram"
)

// setRules adds to the card's rules, unlike the other lists: its applet may hold those of others.
// So it also adds to what an earlier source has set.
func setRules(s *Settings, values []string) error {
	edit := &aram.Edit{Clear: len(values) == 0}
	if earlier := s.ARAM; earlier != nil {
		edit.Clear = edit.Clear || earlier.Clear
		edit.Add = slices.Clone(earlier.Add)
	}
	for _, text := range values {
		rule, err := aram.ParseGrant(text)
		if err != nil {
			return err
		}
		edit.Add = append(edit.Add, rule)
	}
	s.ARAM = edit
	return nil
}
