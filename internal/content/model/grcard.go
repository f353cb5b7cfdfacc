package model

import (
	"bytes"
	"errors"
	"slices"

	"simkit/card/apdu"
	"simkit/card/fs"
	"simkit/internal/content/auth"
)

// underMF is the layout of Gialer and Open Cells v2 cards. The files are written
// in the order of the tools that are known to work.
type underMF struct {
	algorithmFile bool // Open Cells
}

const (
	underMFAlgorithm fs.Path = "MF/2FD0"
	underMFK         fs.Path = "MF/0001"
	underMFOPc       fs.Path = "MF/6002"
	underMFEnable    fs.Path = "MF/2FE5"
	underMFConstants fs.Path = "MF/2FE6" // five records, each r and then c
)

// enableMilenage has no known meaning, but without it a card takes the keys and
// then fails to authenticate.
var enableMilenage = []byte{0x08, 0x1C, 0x2A, 0x00, 0x01}

func (l underMF) key(f Files, _ auth.Context) (auth.Key, error) {
	files := cursor{Files: f}
	k := auth.Key{Algo: auth.Milenage, K: files.read(underMFK, 0, 16)[:16]}
	if l.algorithmFile && files.read(underMFAlgorithm, 0, 2)[1] == 0x20 {
		k.Algo = auth.XOR3G
		return k, files.err
	}
	files.readFlaggedOP(underMFOPc, &k)
	var r, c []byte
	for i := range 5 {
		record := files.read(underMFConstants, i+1, 17)
		r = append(r, record[0])
		c = append(c, record[1:17]...)
	}
	k.SetConstants(constantsFrom(r, c))
	if b := files.read(underMFEnable, 0, 5); files.err == nil && !bytes.HasPrefix(b, enableMilenage) {
		return k, errors.New("file 2FE5 does not enable MILENAGE")
	}
	return k, files.err
}

func (l underMF) setKeys(f Files, keys auth.Keys) error {
	k, err := shared(keys)
	if keys[auth.GSM].Algo != k.Algo {
		err = lacking("has one algorithm for both 2G and 3G")
	}
	files := cursor{f, err}
	if l.algorithmFile {
		files.write(underMFAlgorithm, 0, []byte{0x19, 0x10 << flag(k.Algo == auth.XOR3G, 1)})
	}
	files.write(underMFK, 0, k.K)
	if k.Algo != auth.Milenage {
		return files.err
	}
	files.writeFlaggedOP(underMFOPc, k)
	if !l.algorithmFile {
		files.write(underMFEnable, 0, enableMilenage)
	}
	r, c := k.ConstantsBytes()
	for i := range r {
		files.write(underMFConstants, i+1, r[i:i+1], c[16*i:][:16])
	}
	if l.algorithmFile {
		files.write(underMFEnable, 0, enableMilenage)
	}
	return files.err
}

// underADF is the layout of Open Cells v1 cards.
type underADF struct{}

const (
	underADFOPc fs.Path = "MF/7FF0/FF01" // with no flag byte
	underADFK   fs.Path = "MF/7FF0/FF02"
	underADFR   fs.Path = "MF/7FF0/FF03"
	underADFC   fs.Path = "MF/7FF0/FF04" // five records
)

func (underADF) key(f Files, _ auth.Context) (auth.Key, error) {
	files := cursor{Files: f}
	k := auth.Key{Algo: auth.Milenage, K: files.read(underADFK, 0, 16)[:16], OP: files.read(underADFOPc, 0, 16)[:16]}
	var c []byte
	for i := range 5 {
		c = append(c, files.read(underADFC, i+1, 16)[:16]...)
	}
	k.SetConstants(constantsFrom(files.read(underADFR, 0, 5), c))
	return k, files.err
}

func (underADF) setKeys(f Files, keys auth.Keys) error {
	keys[auth.GSM].K = keys[auth.UMTS].K
	k, err := shared(keys)
	files := cursor{f, err}
	r, c := k.ConstantsBytes()
	files.write(underADFK, 0, k.K)
	files.write(underADFOPc, 0, k.OP)
	files.write(underADFR, 0, r)
	for i := range r {
		files.write(underADFC, i+1, c[16*i:][:16])
	}
	return files.err
}

// gr1 is the layout of the sysmoSIM-GR1. One without the algorithm file is taken to run COMP128 v1.
type gr1 struct{}

const (
	gr1Algorithm fs.Path = "MF/2700/6F70"
	gr1K         fs.Path = "MF/2700/0001" // only the twin has it: see Model.Commands
)

func (gr1) key(f Files, _ auth.Context) (auth.Key, error) {
	files := cursor{Files: f}
	k := auth.Key{K: files.read(gr1K, 0, 16)[:16]}
	if _, err := f.Read(gr1Algorithm, 0); errors.Is(err, apdu.FileNotFound) {
		k.Algo = auth.COMP128v1
		return k, files.err
	}
	if version := int(files.read(gr1Algorithm, 0, 1)[0]); version >= 1 && version <= 3 {
		k.Algo = comp128[version-1]
	}
	return k, files.err
}

func (gr1) setKeys(f Files, keys auth.Keys) error {
	files := cursor{Files: f}
	k := keys[auth.GSM]
	if _, err := f.Stat(gr1Algorithm); errors.Is(err, apdu.FileNotFound) {
		if k.Algo != auth.COMP128v1 {
			return lacking("has no file 2700/6F70 on this card, so no algorithm but comp128v1 can be chosen")
		}
		return f.Write(gr1K, 0, k.K)
	}
	files.write(gr1K, 0, k.K)
	files.write(gr1Algorithm, 0, []byte{byte(1 + slices.Index(comp128, k.Algo))})
	return files.err
}

// gr2 is the layout of the sysmoSIM-GR2.
type gr2 struct{}

// gr2Key holds 00 10, the algorithm, K, and 16 bytes of no known meaning, which are left alone.
const gr2Key fs.Path = "MF/7F20/0001"

// gr2Algos are as FreeCalypso found them on cards. Osmocom's wiki has 3 for v3.
var gr2Algos = [4]auth.Algo{auth.COMP128v1, auth.COMP128v2, auth.COMP128v3, auth.COMP128v2}

func (gr2) key(f Files, _ auth.Context) (auth.Key, error) {
	files := cursor{Files: f}
	b := files.read(gr2Key, 0, 19)
	return auth.Key{K: b[3:19], Algo: gr2Algos[b[2]&3]}, files.err
}

func (gr2) setKeys(f Files, keys auth.Keys) error {
	k := keys[auth.GSM]
	return f.Write(gr2Key, 0, append([]byte{0x00, 0x10, byte(slices.Index(comp128, k.Algo))}, k.K...))
}
