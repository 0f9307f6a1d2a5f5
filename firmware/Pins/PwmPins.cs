using System;
using System.Device.Pwm;
using Entrain.Rig;
using nanoFramework.Hardware.Esp32;

namespace Entrain.Firmware.Pins
{
    /// <summary>
    /// The PWM outputs. No channel is ever stopped: the driver has one "started" flag for all of them, and after any
    /// Stop it ignores every duty, zero included.
    /// </summary>
    internal sealed class PwmPins
    {
        /// <summary>
        /// PWM1 to PWM8, two to a timer: enough for four drives. The driver mishandles PWM9 and PWM10.
        /// </summary>
        private const int Slots = 8;

        /// <summary>Below this the driver's arithmetic overflows at high duties.</summary>
        private const int LowestHz = 152;

        private const int UsualHz = 20000;

        private readonly GpioPins gpio;
        private readonly PwmChannel[] channels = new PwmChannel[Slots];
        private int next;
        private int lastHz;

        public PwmPins(GpioPins gpio)
        {
            this.gpio = gpio;

            // A debugger restarts the runtime without resetting the chip, and the last program's outputs then carry on.
            for (int slot = 0; slot < Slots; slot++)
            {
                int pin = MappedPin(slot);
                if (pin != RigDesign.NoPin)
                {
                    Start(slot, pin, UsualHz);
                }
            }

            CloseAll();
        }

        public IPwmPin Open(int pin, int frequencyHz)
        {
            int slot = next % 2 == 1 && frequencyHz != lastHz ? next + 1 : next;
            if (slot >= Slots)
            {
                throw Esp32Hardware.Refusal(pin, "has no PWM channel left");
            }

            gpio.Lend(pin);
            Start(slot, pin, frequencyHz);
            next = slot + 1;
            lastHz = frequencyHz;
            return new Output(channels[slot]);
        }

        public void CloseAll()
        {
            next = 0;
            foreach (PwmChannel channel in channels)
            {
                if (channel != null)
                {
                    channel.DutyCycle = 0;
                }
            }

            for (int slot = 0; slot < Slots; slot++)
            {
                int pin = MappedPin(slot);
                channels[slot]?.Dispose();
                channels[slot] = null;
                if (pin != RigDesign.NoPin)
                {
                    // Dispose leaves the pin mapped, and joined to a channel that the next design may give to another
                    // motor.
                    Configuration.SetPinFunction(RigDesign.NoPin, Function(slot));
                    gpio.Reclaim(pin);
                }
            }
        }

        private static DeviceFunction Function(int slot) =>
            DeviceFunction.PWM1 + (slot * (DeviceFunction.PWM2 - DeviceFunction.PWM1));

        private static int MappedPin(int slot)
        {
            int pin = Configuration.GetFunctionPin(Function(slot));
            return pin >= 0 && pin < Esp32Chip.PinCount ? pin : RigDesign.NoPin;
        }

        private void Start(int slot, int pin, int frequencyHz)
        {
            string refusal = "cannot give PWM at " + frequencyHz.ToString() + " Hz";
            if (frequencyHz < LowestHz)
            {
                throw Esp32Hardware.Refusal(pin, refusal);
            }

            try
            {
                Configuration.SetPinFunction(pin, Function(slot));

                // The duty would otherwise start at a half.
                channels[slot] = PwmChannel.CreateFromPin(pin, frequencyHz, 0);
                channels[slot].Start();
            }
            catch (Exception)
            {
                throw Esp32Hardware.Refusal(pin, refusal);
            }
        }

        private sealed class Output : IPwmPin
        {
            private readonly PwmChannel channel;

            public Output(PwmChannel channel)
            {
                this.channel = channel;
            }

            public void Write(float duty) => channel.DutyCycle = duty;
        }
    }
}
