using System;
using System.Device.Adc;
using Entrain.Rig;

namespace Entrain.Firmware.Pins
{
    /// <summary>The pins of a classic ESP32, which pass from one design to the next without a reboot.</summary>
    internal sealed class Esp32Hardware : IHardware, IHasSparePin
    {
        private readonly GpioPins gpio = new GpioPins();
        private readonly Counters counters = new Counters();
        private readonly PwmPins pwm;
        private readonly AdcController adc = new AdcController();
        private readonly bool[] taken = new bool[Esp32Chip.PinCount];
        private StatusLed led;
        private int ledPin = RigDesign.NoPin;

        public Esp32Hardware()
        {
            pwm = new PwmPins(gpio);
        }

        /// <summary>The LED's pin, unless a design has ever wired it to something.</summary>
        public IOutputPin SparePin => ledPin == RigDesign.NoPin ? null : gpio.OpenOutput(ledPin);

        /// <summary>A pin that cannot work leaves the board without an LED.</summary>
        public StatusLed OpenLed(int pin)
        {
            ledPin = Problem(pin, true) == null ? pin : RigDesign.NoPin;
            led = new StatusLed(ledPin == RigDesign.NoPin ? null : gpio.OpenOutput(pin));
            return led;
        }

        public IPwmPin OpenPwm(int pin, int frequencyHz)
        {
            Take(pin, true);
            counters.Free(pin);
            return pwm.Open(pin, frequencyHz);
        }

        public IOutputPin OpenOutput(int pin)
        {
            Take(pin, true);
            counters.Free(pin);
            return gpio.OpenOutput(pin);
        }

        public IButton OpenButton(int pin)
        {
            Take(pin, false);
            Free(pin);
            return gpio.OpenButton(pin);
        }

        public ICounter OpenCounter(int pinA, int pinB)
        {
            Take(pinA, false);
            Take(pinB, false);
            gpio.Free(pinA);
            gpio.Free(pinB);
            return counters.Open(pinA, pinB);
        }

        public IAnalogPin OpenAnalog(int pin)
        {
            Take(pin, false);
            if (pin < 32)
            {
                throw Refusal(pin, "is not on ADC1, the only ADC that works beside Wi-Fi");
            }

            // GPIO 36 to 39 are channels 0 to 3, and 32 to 35 are 4 to 7.
            Free(pin);
            return new AnalogPin(adc.OpenChannel(pin >= 36 ? pin - 36 : pin - 28));
        }

        public IDrive OpenIdealDrive(int input) =>
            throw new NotSupportedException("a real board needs a drive for each input");

        public ISensor OpenIdealSensor(int output) =>
            throw new NotSupportedException("a real board needs a sensor for each output");

        /// <summary>
        /// What was an output is held low until a design wants it for something else, so no bridge input floats.
        /// </summary>
        public void CloseAll()
        {
            pwm.CloseAll();
            for (int pin = 0; pin < Esp32Chip.PinCount; pin++)
            {
                if (taken[pin])
                {
                    taken[pin] = false;
                    gpio.Rest(pin);
                }
            }
        }

        /// <summary>The drivers' own exceptions name neither the pin nor the cause.</summary>
        public static Exception Refusal(int pin, string problem) =>
            new InvalidOperationException("GPIO " + pin.ToString() + " " + problem);

        // The host refuses these too, but opening a pin of the flash memory crashes the chip.
        private static string Problem(int pin, bool output) =>
            !Esp32Chip.HasPin(pin) ? "does not exist"
            : Esp32Chip.IsFlashPin(pin) ? "is wired to the flash memory"
            : Esp32Chip.IsSerialPin(pin) ? "carries the serial link"
            : output && Esp32Chip.IsInputOnly(pin) ? "is input-only"
            : null;

        private void Take(int pin, bool output)
        {
            string problem = Problem(pin, output) ?? (taken[pin] ? "is used twice" : null);
            if (problem != null)
            {
                throw Refusal(pin, problem);
            }

            taken[pin] = true;
            if (pin == ledPin)
            {
                led.GiveWay();
                ledPin = RigDesign.NoPin;
            }
        }

        private void Free(int pin)
        {
            gpio.Free(pin);
            counters.Free(pin);
        }

        private sealed class AnalogPin : IAnalogPin
        {
            private readonly AdcChannel channel;

            public AnalogPin(AdcChannel channel)
            {
                this.channel = channel;
            }

            public int Read() => channel.ReadValue();
        }
    }
}
