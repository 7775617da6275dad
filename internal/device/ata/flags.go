package ata

// Flag is one bit of the IDENTIFY DEVICE data.
type Flag uint16

// perWord lets a flag be written as the standard gives it: 83*perWord + 10 is word 83, bit 10.
const perWord = 16

// The flags by which a host chooses its commands.
const (
	SupportsDMA   Flag = 49*perWord + 8
	SupportsNCQ   Flag = 76*perWord + 8
	Supports48Bit Flag = 83*perWord + 10
	SupportsFUA   Flag = 84*perWord + 6
	WriteCacheOn  Flag = 85*perWord + 5
	SupportsTrim  Flag = 169*perWord + 0
)

// What else a drive can have.
const (
	deterministicTrim          Flag = 69*perWord + 14
	zerosAfterTrim             Flag = 69*perWord + 5
	supportsHostLinkPower      Flag = 76*perWord + 9
	supportsUnloadWhileQueued  Flag = 76*perWord + 11
	supportsAutoActivate       Flag = 78*perWord + 2
	supportsDeviceLinkPower    Flag = 78*perWord + 3
	supportsPreservation       Flag = 78*perWord + 6
	supportsSMART              Flag = 82*perWord + 0
	supportsSecurity           Flag = 82*perWord + 1
	supportsLookAhead          Flag = 82*perWord + 6
	supportsProtectedArea      Flag = 82*perWord + 10
	supportsAPM                Flag = 83*perWord + 3
	supportsMaxSecurity        Flag = 83*perWord + 8
	supportsAcoustic           Flag = 83*perWord + 9
	supportsFlushExt           Flag = 83*perWord + 13
	supportsErrorLog           Flag = 84*perWord + 0
	supportsSelfTest           Flag = 84*perWord + 1
	supportsUnload             Flag = 84*perWord + 13
	hasWorldWideName           Flag = 87*perWord + 8
	supportsWriteUncorrectable Flag = 119*perWord + 2
	supportsSCT                Flag = 206*perWord + 0
)

// What is in force. The standard repeats here even the features that cannot be switched off.
const (
	geometryValid        Flag = 53*perWord + 0
	multipleValid        Flag = 59*perWord + 8
	autoActivateOn       Flag = 79*perWord + 2
	deviceLinkPowerOn    Flag = 79*perWord + 3
	preservationOn       Flag = 79*perWord + 6
	smartOn              Flag = 85*perWord + 0
	securityOn           Flag = 85*perWord + 1
	lookAheadOn          Flag = 85*perWord + 6
	protectedAreaOn      Flag = 85*perWord + 10
	apmOn                Flag = 86*perWord + 3
	addressOffsetOn      Flag = 86*perWord + 7
	maxSecurityOn        Flag = 86*perWord + 8
	acousticOn           Flag = 86*perWord + 9
	lba48On              Flag = 86*perWord + 10
	flushExtOn           Flag = 86*perWord + 13
	errorLogOn           Flag = 87*perWord + 0
	selfTestOn           Flag = 87*perWord + 1
	fuaOn                Flag = 87*perWord + 6
	writeUncorrectableOn Flag = 120*perWord + 2
)

// The security status.
const (
	securitySupported     Flag = 128*perWord + 0
	securityEnabled       Flag = 128*perWord + 1
	securityLocked        Flag = 128*perWord + 2
	securityFrozen        Flag = 128*perWord + 3
	securityCountExpired  Flag = 128*perWord + 4
	supportsEnhancedErase Flag = 128*perWord + 5
	securityLevelMaximum  Flag = 128*perWord + 8
)

// The makers' own uses of word 129.
const (
	ibmWriteCacheOn Flag = 129*perWord + 0
	ibmLookAheadOn  Flag = 129*perWord + 1
	ibmRevertOn     Flag = 129*perWord + 2
	cfaReadOnly     Flag = 129*perWord + 15
)

// The words that a host reads whole.
const (
	WordHeads           = 3
	WordSectorsPerTrack = 6
	WordQueueDepth      = 75 // less one, in the lowest five bits
	WordUltraModes      = 88 // those supported in the lower byte, the one selected in the upper
)

// The other words, or the first of each field.
const (
	wordCylinders         = 1
	wordCFASectors        = 7 // two words, the upper first
	wordSerial            = 10
	wordECCBytes          = 22
	wordFirmware          = 23
	wordModel             = 27
	wordCurrentCylinders  = 54
	wordCurrentHeads      = 55
	wordCurrentPerTrack   = 56
	wordCurrentSectors    = 57
	wordMultiple          = 59
	wordSectors28         = 60
	wordMultiwordModes    = 63 // laid out as WordUltraModes
	wordSATACapabilities  = 76
	wordSATASpeed         = 77
	wordSATAFeatures      = 78
	wordEraseTime         = 89 // in units of two minutes
	wordEnhancedEraseTime = 90
	wordAPMLevel          = 91
	wordMasterRevision    = 92
	wordResetResult       = 93
	wordAcousticLevel     = 94
	wordSectors48         = 100
	wordTrimBlocks        = 105
	wordUnitID            = 110 // the last two words of the world wide name
	wordVendorStatus      = 129
	wordIntegrity         = 255
)

// AnnounceSpeeds makes the words of a SATA drive offer each link speed up to a generation, and no other.
func (w *Words) AnnounceSpeeds(fastest int) {
	const generations = 3 // each has the bit of its number
	if w[wordSATACapabilities] == 0 {
		return
	}
	for generation := 1; generation <= generations; generation++ {
		w.setBit(wordSATACapabilities, generation, generation <= fastest)
	}
}

// Announces reports whether a flag is set.
func (w *Words) Announces(f Flag) bool { return w.Has(int(f/perWord), int(f%perWord)) }

func (w *Words) announce(f Flag, on bool) { w.setBit(int(f/perWord), int(f%perWord), on) }
