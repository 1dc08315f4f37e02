"""Drives node 1 through every function that pymodbus has, and prints the answers as JSON."""
import json
import sys
import time

from pymodbus import diag_message as diag
from pymodbus import file_message as files
from pymodbus import mei_message, other_message
from pymodbus.client import ModbusSerialClient
from pymodbus.transaction import ModbusAsciiFramer, ModbusRtuFramer

port, mode = sys.argv[1:]
client = ModbusSerialClient(port, framer=ModbusAsciiFramer if mode == "ascii" else ModbusRtuFramer, baudrate=19200, timeout=5, strict=False)
assert client.connect()


def wait_for_reply(wait=client._wait_for_data):
    """pymodbus ends a reply of unknown length at a pause of 10 ms, which a busy machine can put into any reply."""
    size = wait()
    while time.sleep(0.25) or size != client.socket.in_waiting:
        size = client.socket.in_waiting
    return size


client._wait_for_data = wait_for_reply


def ask(request):
    request.unit_id = 1
    return client.execute(request)


client.write_coil(1, True, slave=1)
client.write_coils(3, [True, False, True], slave=1)
client.write_register(0, 0x12, slave=1)
client.write_registers(8, [2, 440, 4740], slave=1)
client.mask_write_register(address=0, and_mask=0xF2, or_mask=0x25, unit=1)
ask(files.WriteFileRecordRequest([files.FileRecord(file_number=4, record_number=1, record_data=b"\x0d\xfe")]))
answers = {
    "coils": client.read_coils(0, 6, slave=1).bits[:6],
    "discrete": client.read_discrete_inputs(0, 1, slave=1).bits[0],
    "masked": client.read_holding_registers(0, 1, slave=1).registers,
    "input": client.read_input_registers(0, 1, slave=1).registers,
    "readWrite": client.readwrite_registers(read_address=1, read_count=1, write_address=1, write_registers=[9], unit=1).registers,
    "file": ask(files.ReadFileRecordRequest([files.FileRecord(file_number=4, record_number=1, record_length=1)])).records[0].record_data.hex(),
    "fifo": ask(files.ReadFifoQueueRequest(8)).function_code,
    "status": ask(other_message.ReadExceptionStatusRequest()).status,
    "loop": list(ask(diag.ReturnQueryDataRequest(0xA537)).message),
    "count": ask(other_message.GetCommEventCounterRequest()).count,
    "messages": ask(other_message.GetCommEventLogRequest()).message_count,
    "id": ask(other_message.ReportSlaveIdRequest()).identifier[2:].decode(),
    "product": ask(mei_message.ReadDeviceInformationRequest()).information[1].decode(),
    "exception": client.read_holding_registers(999, 1, slave=1).exception_code,
}
print(json.dumps(answers))
