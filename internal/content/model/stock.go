package model

import (
	"fmt"
	"strings"

	"simkit/card/fs"
)

// Stock is what the cards of a model get wrong as they are sold, going by the backup of one.
type Stock struct {
	// Missing are the files that it lacks although it announces their services.
	Missing []fs.Path
	// Deactivated are the files that it has deactivated although it announces their services.
	Deactivated []fs.Path
	// Rules are the conditions for reading and updating, where they are not those specified.
	Rules map[fs.Path]string
	// Unresolved are the files that refer to a record which their EF.ARR lacks.
	Unresolved []fs.Path
	// Structures are those of the files whose structure is not the one specified.
	Structures map[fs.Path]fs.Kind
}

var (
	sjaStock = Stock{
		Deactivated: []fs.Path{"USIM/5F40/4F42"}, // UPLMNWLAN
		Rules: map[fs.Path]string{
			"USIM/6F32": "read=always update=adm1", // CNL
			"USIM/6F4D": "read=pin1 update=pin1",   // BDN
			"USIM/6FB6": "read=always update=pin1", // AAeM
		},
	}
	sjs1Stock = Stock{
		Missing: []fs.Path{
			"MF/7F20/6F51", "MF/7F20/6FC5", "MF/7F20/6FC6", "MF/7F10/6F3D", // NIA, PNN, OPL, CCP
			"USIM/6F57", "USIM/6F80", "USIM/6F81", "USIM/6F82", "USIM/6F83", // ACL, ICI, OCI, ICT, OCT
			"USIM/6FC5", "USIM/6FC7", "USIM/6FCE", "USIM/6FCF", "USIM/6FD1", "USIM/6FD2", // PNN, MBDN, MMSN, EXT8, MMSUP, MMSUCP
		},
		Rules: map[fs.Path]string{
			"USIM/6F60": "read=pin1 update=adm1", // PLMNwAcT
			"USIM/6FB1": "read=pin1 update=pin1", // VGCS
			"USIM/6FB3": "read=pin1 update=pin1", // VBS
			"USIM/6FD4": "read=pin1 update=pin1", // VGCSCA
			"USIM/6FD5": "read=pin1 update=pin1", // VBSCA
		},
	}
	fairwavesStock = Stock{
		Missing:    []fs.Path{"MF/7F10/6F3D", "USIM/6FD4", "USIM/6FD5"}, // CCP, VGCSCA, VBSCA
		Unresolved: []fs.Path{"USIM/6F41"},                              // PUCT
		Rules: map[fs.Path]string{
			"USIM/6F39": "read=pin1 update=adm1", // ACM
			"USIM/6FE3": "read=pin1 update=adm1", // EPSLOCI
		},
	}
	gr1Stock = Stock{
		Missing:    []fs.Path{"MF/7F10/6F49"},                      // SDN
		Structures: map[fs.Path]fs.Kind{"MF/7F10/6F44": fs.Linear}, // LND
	}
)

// HasRule reports whether a file's rule is one of the stock's.
func (s Stock) HasRule(p fs.Path, rule fs.Rule) bool {
	text, known := s.Rules[p]
	return known && strings.EqualFold(text, fmt.Sprintf("read=%v update=%v", rule[fs.Read], rule[fs.Update]))
}

// AsSold ends a sentence about a flaw that is among the model's [Stock].
func (m *Model) AsSold() string { return "as on a stock " + m.Title }

// Reaches reports whether the class in which the model is programmed can select a file.
func (m *Model) Reaches(p fs.Path) bool {
	return !m.GSMClass || p.Root() == fs.MF || p.Root() == fs.USIM && m.USIMAsDF
}
