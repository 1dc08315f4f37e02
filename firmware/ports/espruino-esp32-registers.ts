/** `UART_CONF1_REG` of the chip's UARTs 1 and 2, and its field `UART_RXFIFO_FULL_THRHD`. */
export const enum UartConf1 {
  Serial2 = 0x3ff50024,
  Serial3 = 0x3ff6e024,
  ThresholdMask = 0x7f,
}
