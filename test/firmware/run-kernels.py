"""Runs kernel calls, given as JSON on stdin, on an emulated Cortex-M0, and prints memory after each."""
import json
import sys

from unicorn import UC_ARCH_ARM, UC_HOOK_MEM_READ, UC_HOOK_MEM_WRITE, UC_MODE_MCLASS, UC_MODE_THUMB, Uc
from unicorn import arm_const as arm

RAM, WORKSPACE, STORE, STACK, RETURN = 0x20000000, 0x20000100, 0x20002003, 0x20008000, 0x20009000
SAVED = [getattr(arm, f"UC_ARM_REG_R{n}") for n in range(4, 12)] + [arm.UC_ARM_REG_SP]

cpu = Uc(UC_ARCH_ARM, UC_MODE_THUMB | UC_MODE_MCLASS)
cpu.ctl_set_cpu_model(arm.UC_CPU_ARM_CORTEX_M0)
cpu.mem_map(RAM, 0x10000)
allowed, faults = [], []


def watch(_cpu, _access, address, size, _value, _data):
    if address % size or not any(low <= address and address + size <= high for low, high in allowed):
        faults.append(hex(address))


cpu.hook_add(UC_HOOK_MEM_READ | UC_HOOK_MEM_WRITE, watch)
results = []
for call in json.load(sys.stdin):
    workspace, store = bytes.fromhex(call["workspace"]), bytes.fromhex(call["store"])
    allowed[:] = [(WORKSPACE, WORKSPACE + len(workspace)), (STORE, STORE + len(store)), (STACK - 512, STACK)]
    faults.clear()
    cpu.mem_write(WORKSPACE, workspace)
    cpu.ctl_remove_cache(WORKSPACE, WORKSPACE + len(workspace))
    cpu.mem_write(STORE, store)
    for index, value in enumerate(call["args"]):
        cpu.reg_write(arm.UC_ARM_REG_R0 + index, STORE if value == "store" else value & 0xFFFFFFFF)
    for register in SAVED:
        cpu.reg_write(register, STACK)
    cpu.reg_write(arm.UC_ARM_REG_LR, RETURN | 1)
    cpu.emu_start(WORKSPACE + call["entry"], RETURN, count=1_000_000)
    if cpu.reg_read(arm.UC_ARM_REG_PC) != RETURN or any(cpu.reg_read(register) != STACK for register in SAVED):
        faults.append("registers")
    results.append(
        {
            "value": cpu.reg_read(arm.UC_ARM_REG_R0),
            "workspace": cpu.mem_read(WORKSPACE, len(workspace)).hex(),
            "store": cpu.mem_read(STORE, len(store)).hex(),
            "faults": list(faults),
        }
    )
json.dump(results, sys.stdout)
