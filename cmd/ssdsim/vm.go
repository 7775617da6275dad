package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/ssdsim/ssdsim/internal/bridge/vm"
	"github.com/ssdsim/ssdsim/internal/input/units"
)

func vmCommand() *cobra.Command {
	var (
		choice driveFlags
		memory int64 = 512 << 20
		busLog bool
	)
	cmd := &cobra.Command{
		Use:   "vm --drive DRIVE -- QEMU [ARGUMENT]...",
		Short: "Give a QEMU guest the drive, behind an AHCI or IDE controller (Linux, experimental)",
		Long: `Power a drive on, run QEMU with it, and power it off in good order. It needs Linux, but not root.

A SATA drive gets an AHCI controller and a PATA drive a bus-master IDE controller, so the guest's own
drivers work it. The guest must have one processor. The exit status is QEMU's.

This is experimental, as is the QEMU device that it rests on. It is tested with QEMU 7.2 and -M pc.`,
		Example: `  ssdsim vm --drive hermes-d-4g -- qemu-system-x86_64 -nographic -nic none \
      -kernel vmlinuz -initrd initrd.img -append console=ttyS0`,
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := checkQEMU(args); err != nil {
			return err
		}
		d, err := choice.powerOn(cmd, true)
		if err != nil {
			return err
		}
		// From here no signal may skip the power-off: not a second Ctrl-C, nor a log that nobody reads.
		signal.Notify(make(chan os.Signal, 1), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
		if busLog {
			d.LogBus(os.Stderr)
		}
		qemu := exec.Command(args[0], args[1:]...)
		qemu.Stdin = os.Stdin
		qemu.Stdout, qemu.Stderr = os.Stdout, os.Stderr
		status, err := vm.Run(cmd.Context(), d, qemu, memory)
		if err = errors.Join(err, d.Close()); err != nil {
			return failure{err}
		}
		if cmd.Context().Err() == nil && status != 0 {
			os.Exit(status) // QEMU has said why
		}
		return cmd.Context().Err()
	}
	choice.register(cmd)
	cmd.Flags().SetInterspersed(false)
	cmd.Flags().Var(parsed[int64]{&memory, "size", parseGuestMemory, units.Size}, "memory", "the guest's RAM, in place of QEMU's -m")
	cmd.Flags().BoolVar(&busLog, "bus-log", false, "print the registers or FISes to standard error")
	return cmd
}

func parseGuestMemory(text string) (int64, error) {
	size, err := units.ParseSize(text)
	if err == nil && (size <= 0 || size%(1<<20) != 0) {
		err = errors.New("it must be a whole number of MiB, as in 512MiB")
	}
	return size, err
}

// checkQEMU refuses a command line that cannot work.
func checkQEMU(args []string) error {
	switch {
	case !vm.Supported:
		return vm.ErrUnsupported
	case len(args) == 0:
		return errors.New("QEMU's command is missing, as in: ssdsim vm --drive djsa-210 -- qemu-system-x86_64 -cdrom live.iso")
	}
	for _, arg := range args[1:] {
		switch strings.Replace(arg, "--", "-", 1) {
		case "-m":
			return fmt.Errorf("QEMU's %s cannot be used, since the guest's RAM is shared with ssdsim: give --memory before the --", arg)
		case "-daemonize":
			return fmt.Errorf("QEMU's %s cannot be used, since the drive lasts only as long as the command", arg)
		}
	}
	_, err := exec.LookPath(args[0])
	return err
}
