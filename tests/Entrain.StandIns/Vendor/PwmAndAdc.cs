#nullable enable
using Entrain.StandIns;

namespace nanoFramework.Hardware.Esp32
{
    internal enum DeviceFunction
    {
        PWM1 = 262400,
        PWM2 = 262656,
    }

    internal static class Configuration
    {
        public static void SetPinFunction(int pin, DeviceFunction value) =>
            Chip.Call("Configuration.SetPinFunction").Pins.PwmFunctions[Index(value)] = (sbyte)pin;

        public static int GetFunctionPin(DeviceFunction function) =>
            Chip.Call("Configuration.GetFunctionPin").Pins.PwmFunctions[Index(function)];

        private static int Index(DeviceFunction function) => (function - DeviceFunction.PWM1) / 256;
    }
}

namespace System.Device.Pwm
{
    internal sealed class PwmChannel
    {
        private readonly int pin;
        private readonly int timer;
        private readonly int channel;
        private readonly int frequency;
        private double duty;

        private PwmChannel(ChipPins chip, int pin, int timer, int frequency)
        {
            (this.pin, this.timer, this.frequency) = (pin, timer, frequency);
            int first = timer > 3 ? 8 : 0;
            channel = Array.IndexOf(chip.PwmOwners, pin, first, 8) is >= 0 and int own
                ? own
                : Array.IndexOf(chip.PwmOwners, null, first, 8);
            chip.PwmOwners[channel >= 0 && pin < 34 ? channel : throw new ArgumentException(null, nameof(pin))] = pin;
        }

        /// <summary>NaN passes the check. After any channel's Stop, a duty is stored and not applied.</summary>
        public double DutyCycle
        {
            set
            {
                ChipPins chip = Chip.Call("PwmChannel.DutyCycle").Pins;
                duty =
                    value is < 0 or > 1 || chip.PwmOwners[channel] != pin
                        ? throw new ArgumentException(null, nameof(value))
                        : value;
                if (chip.PwmStarted)
                {
                    chip.SetDuty(channel, timer, duty);
                }
            }
        }

        /// <returns>
        /// Null for a pin that is not mapped. The first function that is mapped to it decides the timer.
        /// </returns>
        public static PwmChannel? CreateFromPin(int pin, int frequency = 400, double dutyCyclePercentage = 0.5)
        {
            ChipPins chip = Chip.Call("PwmChannel.CreateFromPin").Pins;
            int function = Array.IndexOf(chip.PwmFunctions, pin);
            return function < 0
                ? null
                : new PwmChannel(chip, pin, function / 2, frequency) { DutyCycle = dutyCyclePercentage };
        }

        /// <summary>Sets the frequency of both channels of its timer.</summary>
        public void Start()
        {
            ChipPins chip = Chip.Call("PwmChannel.Start").Pins;
            chip.TimerHz[timer] = frequency is > 0 and < 40_000_000 ? frequency : throw new ArgumentException();
            chip.PwmStarted = true;
            chip.Route(pin, channel);
            chip.SetDuty(channel, timer, duty);
        }

        public void Stop()
        {
            ChipPins chip = Chip.Call("PwmChannel.Stop").Pins;
            chip.SetDuty(channel, timer, 0);
            chip.PwmStarted = false;
        }

        /// <summary>Frees the channel, but neither stops it nor parts it from the pin.</summary>
        public void Dispose() => Chip.Call("PwmChannel.Dispose").Pins.PwmOwners[channel] = null;
    }
}

namespace System.Device.Adc
{
    internal sealed class AdcController
    {
        private readonly int[] pins = [36, 37, 38, 39, 32, 33, 34, 35];

        /// <param name="channelNumber">Not a GPIO number. Those of ADC2 open, and then fail beside Wi-Fi.</param>
        public AdcChannel OpenChannel(int channelNumber) =>
            channelNumber is < 0 or > 19
                ? throw new ArgumentException(null, nameof(channelNumber))
                : new AdcChannel(channelNumber < pins.Length ? pins[channelNumber] : null);
    }

    internal sealed class AdcChannel(int? pin)
    {
        public int ReadValue() =>
            Chip.Call("AdcChannel.ReadValue").Rig?.ReadAdc(pin ?? throw new InvalidOperationException()) ?? 0;
    }
}
