//go:build long

package run

import "testing"

func TestTheNoticeComesWhenTheFirmwaresDifferAtFullSize(t *testing.T) {
	checkNotices(t, "p120-2g", 1<<30)
	checkNotices(t, "hermes-d-4g", 1<<30)
}
