using Entrain.Rig;

namespace Entrain.Firmware.Pins
{
    /// <summary>Two seconds of the LED, an eighth of a second per bit, lowest bit first.</summary>
    internal enum Blink
    {
        Ready = 0b0000_0000_0000_0001,
        NoBroker = 0b0000_0000_0000_1001,
        NotProvisioned = 0b0000_0000_0100_1001,
        NoWifi = 0b0000_0000_1111_1111,
        Fault = 0b0101_0101_0101_0101,
        Configured = 0b1111_1111_1111_1110,
        Running = 0b1111_1111_1111_1111,
    }

    /// <summary>Shows the board's state.</summary>
    internal sealed class StatusLed
    {
        private const int BitUs = 125000;

        private readonly object gate = new object();
        private IOutputPin output;

        /// <param name="output">Null for a board without one.</param>
        public StatusLed(IOutputPin output)
        {
            this.output = output;
        }

        public void Show(Blink pattern, long nowUs)
        {
            lock (gate)
            {
                output?.Write((((int)pattern >> (int)(nowUs / BitUs % 16)) & 1) != 0);
            }
        }

        /// <summary>
        /// Gives the pin up until the next boot, since whatever a design has wired to it must never see it blink.
        /// </summary>
        public void GiveWay()
        {
            lock (gate)
            {
                output?.Write(false);
                output = null;
            }
        }
    }
}
