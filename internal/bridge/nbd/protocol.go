package nbd

// The numbers of the protocol, as doc/proto.md of the NBD project gives them. All are big-endian on the wire.

const (
	magicGreeting    = 0x4e42444d41474943 // "NBDMAGIC"
	magicOption      = 0x49484156454f5054 // "IHAVEOPT"
	magicOptionReply = 0x3e889045565a9
	magicRequest     = 0x25609513
	magicReply       = 0x67446698
)

// The sizes of the fixed parts of messages.
const (
	optionBytes  = 16
	requestBytes = 28
	replyBytes   = 16

	exportPadding = 124 // the zeros after the reply to optExportName, unless the client set noZeroes
)

// Handshake flags, which both sides use.
const (
	fixedNewstyle = 1 << 0
	noZeroes      = 1 << 1
)

// Options.
const (
	optExportName = 1
	optAbort      = 2
	optList       = 3
	optInfo       = 6
	optGo         = 7
)

// Replies to options.
const (
	repAck         = 1
	repServer      = 2
	repInfo        = 3
	repUnsupported = 1<<31 + 1
	repInvalid     = 1<<31 + 3
	repUnknown     = 1<<31 + 6
)

// Kinds of information about an export.
const (
	infoExport      = 0
	infoName        = 1
	infoDescription = 2
	infoBlockSize   = 3
)

// Transmission flags.
const (
	hasFlags        = 1 << 0
	readOnly        = 1 << 1
	sendFlush       = 1 << 2
	sendFUA         = 1 << 3
	rotational      = 1 << 4
	sendTrim        = 1 << 5
	sendWriteZeroes = 1 << 6
	canMultiConn    = 1 << 8
)

// Commands.
const (
	cmdRead        = 0
	cmdWrite       = 1
	cmdDisconnect  = 2
	cmdFlush       = 3
	cmdTrim        = 4
	cmdWriteZeroes = 6
)

// Command flags.
const (
	flagFUA    = 1 << 0
	flagNoHole = 1 << 1
)

// errno is the outcome of a request. The values are the protocol's, whatever the system.
type errno uint32

const (
	success       errno = 0
	errPermission errno = 1
	errIO         errno = 5
	errInvalid    errno = 22
	errNoSpace    errno = 28
	errShutdown   errno = 108
)
