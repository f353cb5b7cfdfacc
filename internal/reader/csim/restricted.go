package csim

import (
	"fmt"

	"simkit/card/apdu"
	"simkit/card/ef"
	"simkit/card/fs"
)

// restricted reads or updates a file through +CRSM, which selects it and acts in one step.
func (d *dialogue) restricted(file fs.Path, cmd apdu.Command) (apdu.Response, error) {
	data := ""
	if len(cmd.Data) > 0 {
		data = fmt.Sprintf(`"%X"`, cmd.Data)
	}
	p3 := cmd.Bytes()[4]
	arguments := fmt.Sprintf(`%d,%d,%d,%d,%d,%s,"3F00%X"`, byte(cmd.INS), uint16(file.ID()), cmd.P1, cmd.P2, p3, data, pathTo(file.Dir()))
	return d.response("+CRSM", parseRestricted, arguments)
}

// followsPaths reports whether the modem has +CRSM, and looks for a file only where it is told to.
func (d *dialogue) followsPaths() (bool, error) {
	right, err := d.restricted(ef.PathICCID, readICCID)
	if isDeclined(err) {
		return false, nil
	}
	if err != nil || !worked(right) {
		return false, err
	}
	wrong, err := d.restricted(ef.DFTelecom.Child(ef.PathICCID.ID()), readICCID)
	if isDeclined(err) {
		return true, nil
	}
	return !worked(wrong), err
}

// isRestricted reports a command that +CRSM can carry, on the selected file.
func isRestricted(cmd apdu.Command) bool {
	const previous, absolute = 0x03, 0x04
	switch cmd.INS {
	case apdu.ReadBinary, apdu.UpdateBinary:
		return cmd.P1&0x80 == 0 || cmd.CLA == apdu.ClassGSM // else it has a short identifier
	case apdu.ReadRecord, apdu.UpdateRecord:
		return cmd.P2 == absolute && cmd.P1 != 0 || cmd.P2 == previous && cmd.INS == apdu.UpdateRecord
	}
	return false
}
