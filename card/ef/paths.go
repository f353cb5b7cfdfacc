// Package ef codes what a card's elementary files hold, after TS 31.102,
// TS 31.103 and TS 51.011, and says where the files lie.
package ef

import "simkit/card/fs"

// The standard directories.
const (
	DFTelecom   = fs.MF + "/7F10"
	DFGSM       = fs.MF + "/7F20"
	DFGSMAccess = fs.USIM + "/5F3B"
	DF5GS       = fs.USIM + "/5FC0"
)

// Files that lie in one place.
const (
	PathDIR              = fs.MF + "/2F00"
	PathICCID            = fs.MF + "/2FE2"
	PathSST              = DFGSM + "/6F38"
	PathPLMNsel          = DFGSM + "/6F30"
	PathUST              = fs.USIM + "/6F38"
	PathEHPLMN           = fs.USIM + "/6FD9"
	PathSUCIInfo         = DF5GS + "/4F07"
	PathRoutingIndicator = DF5GS + "/4F0A"
	PathCardSUCIInfo     = fs.USIM + "/5FD0/4F01" // in DF.SAIP, for a card that conceals by itself
	PathIMPI             = fs.ISIM + "/6F02"
	PathDomain           = fs.ISIM + "/6F03"
	PathIMPU             = fs.ISIM + "/6F04"
	PathIST              = fs.ISIM + "/6F07"
	PathPCSCF            = fs.ISIM + "/6F09"
)

// Files that the SIM and the USIM both have, under one identifier. The SIM keeps
// MSISDN and SMSP in DF.TELECOM.
const (
	FileIMSI      fs.FID = 0x6F07
	FileMSISDN    fs.FID = 0x6F40
	FileSMSP      fs.FID = 0x6F42
	FileSPN       fs.FID = 0x6F46
	FilePLMNwAcT  fs.FID = 0x6F60
	FileOPLMNwAcT fs.FID = 0x6F61
	FileHPLMNwAcT fs.FID = 0x6F62
	FileACC       fs.FID = 0x6F78
	FileFPLMN     fs.FID = 0x6F7B
	FileLOCI      fs.FID = 0x6F7E
	FileAD        fs.FID = 0x6FAD
)

// Copies returns the paths of a file that the USIM and the SIM both have, in that order.
func Copies(id fs.FID) []fs.Path {
	if id == FileMSISDN || id == FileSMSP {
		return []fs.Path{fs.USIM.Child(id), DFTelecom.Child(id)}
	}
	return []fs.Path{fs.USIM.Child(id), DFGSM.Child(id)}
}
