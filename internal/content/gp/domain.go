package gp

// A Domain is what a card's issuer security domain holds, as the card format has it under isd.
type Domain struct {
	Remove bool `yaml:"remove,omitempty"`
}

// Clone returns a domain that shares nothing with d. That of nil is nil.
func (d *Domain) Clone() *Domain {
	if d == nil {
		return nil
	}
	own := *d
	return &own
}
