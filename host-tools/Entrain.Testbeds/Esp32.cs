using Entrain.Rig;

namespace Entrain.Testbeds;

/// <summary>What a pin is wired to.</summary>
internal enum PinUse
{
    Output,
    Encoder,
    Adc,
    Button,
}

/// <summary>
/// What the pins and the ADC of a classic ESP32 can do, beyond what <see cref="Esp32Chip"/> tells a board.
/// </summary>
internal static class Esp32
{
    /// <summary>Espressif's usable range of 150 to 2450 mV, in counts of a nominal 3.3 V scale.</summary>
    public const int AdcUsableLow = 186;

    public const int AdcUsableHigh = 3040;

    /// <summary>The RMS noise of one reading.</summary>
    public const double AdcNoiseCounts = 4;

    /// <summary>At 151 Hz and below the platform's duty arithmetic overflows.</summary>
    public const int LowestPwmHz = 200;

    /// <summary>Above this, under 9 bits of duty are left.</summary>
    public const int HighestPwmHz = 100_000;

    public const int StatusLedPin = 2;
    public const int BootButtonPin = 0;
    public const int HeartbeatPin = 33;

    private const string Adc1 = "use an ADC1 pin: 32, 34, 35, 36 or 39";

    /// <summary>
    /// The duty that the ESP32's PWM driver makes of a wanted one: cut to 1/10000, then to the timer's bits.
    /// </summary>
    public static double QuantiseDuty(double duty, int frequencyHz)
    {
        int bits = DutyBits(frequencyHz);
        return Math.Floor((1 << bits) * Math.Truncate(duty * 10000) / 10000) / (1 << bits);
    }

    /// <summary>The least change of duty that the driver makes.</summary>
    public static double DutyStep(int frequencyHz) => Math.Max(1e-4, 1.0 / (1 << DutyBits(frequencyHz)));

    private static int DutyBits(int frequencyHz) =>
        Math.Clamp((int)Math.Ceiling(Math.Log2(80e6 / frequencyHz)) - 1, 1, 19);

    /// <summary>Why a pin cannot work, or null when it can.</summary>
    public static string? Refuse(int pin, PinUse use) =>
        (pin, use) switch
        {
            _ when !Esp32Chip.HasPin(pin) =>
                "does not exist on an ESP32; pins are GPIO numbers, not positions on the header",
            _ when Esp32Chip.IsFlashPin(pin) => "is wired to the flash memory, as are all of 6 to 11",
            (0 or 2 or 4 or (>= 12 and <= 15) or (>= 25 and <= 27), PinUse.Adc) =>
                $"is on ADC2, which cannot be read while Wi-Fi is on; {Adc1}",
            (_, PinUse.Adc) when pin < 32 => $"has no ADC; {Adc1}",
            _ when Esp32Chip.IsSerialPin(pin) => "carries the serial link that flashes and debugs the board",
            (_, PinUse.Output) when Esp32Chip.IsInputOnly(pin) => "is input-only, as are all of 34 to 39",
            _ => null,
        };

    /// <summary>What may go wrong with a pin that can work, or null.</summary>
    public static string? Caution(int pin, PinUse use) =>
        (pin, use) switch
        {
            (BootButtonPin, PinUse.Button) => null,
            (StatusLedPin, _) => "is a strapping pin, and blinks as the status LED from boot; "
                + "deploy the board with --led-pin none before you wire it",
            (0 or 5 or 12 or 15, PinUse.Output) => "is a strapping pin: it can twitch a motor during reset, "
                + "and a pull on it can stop the board from booting",
            (0 or 5 or 12 or 15, _) =>
                "is a strapping pin: the level on it during reset can stop the board from booting",
            (13 or 14, PinUse.Output) => "is a JTAG pin, which may be pulled up until the firmware starts",
            (16 or 17, _) => "belongs to the PSRAM on modules that have it, such as the WROVER",
            (37 or 38, _) => "is not brought out on most boards",
            (36 or 39, PinUse.Encoder or PinUse.Button) =>
                "sees false edges while the ADC or Wi-Fi power saving is active",
            (_, PinUse.Button) when Esp32Chip.IsInputOnly(pin) => "has no internal pull-up; fit 10 kohm to 3.3 V",
            _ => null,
        };
}
