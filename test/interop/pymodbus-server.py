"""A pymodbus slave at address 1: `rtu PATH`, `ascii PATH`, or `tcp PORT` on loopback."""
import sys

from pymodbus.datastore import ModbusSequentialDataBlock, ModbusServerContext, ModbusSlaveContext
from pymodbus.server import StartSerialServer, StartTcpServer
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer

mode, port = sys.argv[1:]
tables = {"co": [0] * 16, "di": [1, 0] * 8, "hr": [0] * 16, "ir": list(range(100, 116))}
slave = ModbusSlaveContext(zero_mode=True, **{name: ModbusSequentialDataBlock(0, values) for name, values in tables.items()})
context = ModbusServerContext(slaves={1: slave}, single=False)
if mode == "tcp":
    StartTcpServer(context=context, address=("127.0.0.1", int(port)))
else:
    StartSerialServer(context=context, port=port, baudrate=19200, framer=ModbusAsciiFramer if mode == "ascii" else ModbusRtuFramer)
