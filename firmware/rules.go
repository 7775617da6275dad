package firmware

import (
	"fmt"

	"github.com/ssdsim/ssdsim/nand"
)

// Each of these returns the rule that an operation would break, or "".

func (f *Flash) blockRule(block nand.Block) string {
	if int64(block) >= int64(f.geo.Blocks) {
		return fmt.Sprintf("the chip has only %d blocks", f.geo.Blocks)
	}
	return ""
}

func (f *Flash) changeRule(block nand.Block) string {
	if rule := f.blockRule(block); rule != "" {
		return rule
	}
	if f.chip.Marked(block) {
		return "the block is marked bad"
	}
	return ""
}

func (f *Flash) bufferRule(data, spare []byte) string {
	switch {
	case len(data) != f.geo.PageSize:
		return fmt.Sprintf("a page has %d bytes of data, not %d", f.geo.PageSize, len(data))
	case len(spare) > f.geo.SpareSize:
		return fmt.Sprintf("the spare area has only %d bytes, not %d", f.geo.SpareSize, len(spare))
	}
	return ""
}

func (f *Flash) programRule(page nand.Page, data, spare []byte) string {
	block, index := f.split(page)
	if rule := f.changeRule(block); rule != "" {
		return rule
	}
	if next := f.chip.NextPage(block); index < next {
		return fmt.Sprintf("page %d has been programmed since the block's erase, and pages go once each, in ascending order", next-1)
	}
	return f.bufferRule(data, spare)
}

func (f *Flash) readRule(page nand.Page, data, spare []byte) string {
	block, _ := f.split(page)
	if rule := f.blockRule(block); rule != "" {
		return rule
	}
	if data == nil && len(spare) <= f.geo.SpareSize {
		return ""
	}
	return f.bufferRule(data, spare)
}

func (f *Flash) split(page nand.Page) (block nand.Block, index int) {
	pages := nand.Page(f.geo.PagesPerBlock)
	return nand.Block(page / pages), int(page % pages)
}

func (f *Flash) describe(page nand.Page) string {
	block, index := f.split(page)
	return fmt.Sprintf("page %d of block %d", index, block)
}

func (f *Flash) refuse(operation, rule string) error {
	err := &RuleError{Operation: operation, Number: f.operations, Rule: rule}
	f.owner.ruleBroken(err)
	return err
}
