package profiles

func (d *document) domain(p *Profile) error {
	switch {
	case d.ISD == nil:
	case d.ISD.Remove:
		p.ISD = nil
	default:
		p.ISD = d.ISD
	}
	return nil
}
