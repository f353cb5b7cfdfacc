package settings

import "simkit/internal/content/aram"

// setRules adds to the card's rules, unlike the other lists: its applet may hold those of others.
func setRules(s *Settings, values []string) error {
	edit := &aram.Edit{Clear: len(values) == 0}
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
