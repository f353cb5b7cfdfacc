package gp

import (
	"bytes"
	"slices"

	"simkit/internal/base/hexfmt"
	"simkit/internal/base/yamlfile"
)

// The limits of a domain's registry.
const (
	MaxPackages  = 32
	MaxInstances = 32
	MaxApplets   = 16        // in a package
	MaxCode      = 256 << 10 // of all packages
)

// A Package is what the registry keeps of a load file: none of its code.
type Package struct {
	yamlfile.Place `yaml:"-"`

	AID     hexfmt.Bytes   `yaml:"aid"`
	Version hexfmt.Bytes   `yaml:"version,omitempty"` // major, minor
	Size    int            `yaml:"size"`
	Applets []hexfmt.Bytes `yaml:"applets,omitempty"`
}

// Has reports whether the package has an applet.
func (p Package) Has(applet []byte) bool {
	return slices.ContainsFunc(p.Applets, func(aid hexfmt.Bytes) bool { return bytes.Equal(aid, applet) })
}

// An Instance is an installed applet.
type Instance struct {
	yamlfile.Place `yaml:"-"`

	AID          hexfmt.Bytes `yaml:"aid"`
	Package      hexfmt.Bytes `yaml:"package"`
	Applet       hexfmt.Bytes `yaml:"applet"`
	Privileges   hexfmt.Bytes `yaml:"privileges,omitempty"`
	Parameters   hexfmt.Bytes `yaml:"parameters,omitempty"`
	Unselectable bool         `yaml:"unselectable,omitempty"`
	Locked       bool         `yaml:"locked,omitempty"`
}

// State returns the instance's state.
func (i Instance) State() State {
	s := Selectable
	if i.Unselectable {
		s = Installed
	}
	if i.Locked {
		s |= Locked
	}
	return s
}

// Package returns the package with an AID, or nil.
func (d *Domain) Package(aid []byte) *Package {
	if i := slices.IndexFunc(d.Packages, func(p Package) bool { return bytes.Equal(p.AID, aid) }); i >= 0 {
		return &d.Packages[i]
	}
	return nil
}

// Instance returns the instance with an AID, or nil.
func (d *Domain) Instance(aid []byte) *Instance {
	if i := slices.IndexFunc(d.Instances, func(in Instance) bool { return bytes.Equal(in.AID, aid) }); i >= 0 {
		return &d.Instances[i]
	}
	return nil
}

// FreeMemory returns how many more bytes of code can be loaded.
func (d *Domain) FreeMemory() int {
	free := MaxCode
	for _, p := range d.Packages {
		free -= p.Size
	}
	return free
}

// Entries returns a subset of the registry.
func (d *Domain) Entries(in Subset) (all []Entry) {
	switch in {
	case IssuerDomain:
		// It is a security domain, and may lock and terminate the card, be selected by default and manage the PIN.
		return []Entry{{AID: d.AID, State: State(d.State), Privileges: []byte{0x9E, 0, 0}}}
	case Applications:
		for _, i := range d.Instances {
			privileges := slices.Concat(i.Privileges, make([]byte, 3))[:3]
			all = append(all, Entry{AID: i.AID, State: i.State(), Privileges: privileges, LoadFile: i.Package, Domain: d.AID})
		}
	default:
		for _, p := range d.Packages {
			e := Entry{AID: p.AID, State: Loaded, Version: p.Version, Domain: d.AID}
			for _, applet := range p.Applets {
				e.Modules = append(e.Modules, applet)
			}
			all = append(all, e)
		}
	}
	return all
}

func (d *Domain) checkRegistry() error {
	code := 0
	for n, p := range d.Packages {
		switch {
		case n == MaxPackages:
			return p.Errorf("a security domain has at most %d packages", MaxPackages)
		case !IsAID(p.AID) || slices.ContainsFunc(p.Applets, func(aid hexfmt.Bytes) bool { return !IsAID(aid) }):
			return p.Errorf("a package and each of its applets need an AID of 5 to 16 bytes")
		case d.Package(p.AID) != &d.Packages[n] || bytes.Equal(p.AID, d.AID):
			return p.Errorf("the AID %v is given twice: keep one", p.AID)
		case len(p.Applets) > MaxApplets:
			return p.Errorf("a package has at most %d applets", MaxApplets)
		case len(p.Version) != 0 && len(p.Version) != 2:
			return p.Errorf("a package's version has two bytes, such as 0100")
		case p.Size > MaxCode-code:
			return p.Errorf("the packages' sizes come to more than %d KiB", MaxCode>>10)
		}
		code += p.Size
	}
	for n, i := range d.Instances {
		switch p := d.Package(i.Package); {
		case n == MaxInstances:
			return i.Errorf("a security domain has at most %d instances", MaxInstances)
		case !IsAID(i.AID):
			return i.Errorf("an instance needs an aid of 5 to 16 bytes")
		case d.Instance(i.AID) != &d.Instances[n] || d.Package(i.AID) != nil || bytes.Equal(i.AID, d.AID):
			return i.Errorf("the AID %v is given twice: keep one", i.AID)
		case p == nil || !p.Has(i.Applet):
			return i.Errorf("an instance needs a package from those listed, and one of its applets")
		case len(i.Privileges) > 3 || len(i.Parameters) > 255:
			return i.Errorf("an instance has at most 3 bytes of privileges and 255 of parameters")
		}
	}
	return nil
}
