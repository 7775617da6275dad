// Package proxy connects a PCI function to QEMU's x-pci-proxy-dev, on Linux.
//
// Accesses and the memory map arrive on one socket. The device's own way to interrupt needs KVM, so
// interrupts go over a second, in QEMU's qtest protocol.
package proxy
