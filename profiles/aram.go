package profiles

func (d *document) accessRules(p *Profile) error {
	switch {
	case d.ARAM == nil:
	case d.ARAM.Remove:
		p.ARAM = nil
	default:
		p.ARAM = d.ARAM
	}
	return nil
}
