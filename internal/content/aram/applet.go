// Package aram is the access rules by which Android grants an app carrier privileges.
package aram

// An Applet is what a card's ARA-M holds, as the card format has it under ara_m.
type Applet struct {
	Remove bool `yaml:"remove,omitempty"`
}

// Clone returns an applet that shares nothing with a. That of nil is nil.
func (a *Applet) Clone() *Applet {
	if a == nil {
		return nil
	}
	own := *a
	return &own
}
