"""Has an1310.py write, verify and start a file. Its own main() would then open a terminal."""
import runpy
import sys

program, port, file = sys.argv[1:]
bootloader = runpy.run_path(program)["Bootloader"](port)
bootloader.connect()
bootloader.load_hex_file(file)
bootloader.write()
bootloader.verify()
bootloader.run()
print(bootloader.dev_info[2])
