namespace Entrain.Rig
{
    /// <summary>The facts of a classic ESP32 that the board and the host both need. Pins are GPIO numbers.</summary>
    internal static class Esp32Chip
    {
        public const int PinCount = 40;
        public const int AdcFullScale = 4095;

        public static bool HasPin(int pin) =>
            pin >= 0 && pin < PinCount && pin != 20 && pin != 24 && (pin < 28 || pin > 31);

        public static bool IsFlashPin(int pin) => pin >= 6 && pin <= 11;

        public static bool IsSerialPin(int pin) => pin == 1 || pin == 3;

        /// <summary>These have no pull-up either.</summary>
        public static bool IsInputOnly(int pin) => pin >= 34;
    }
}
