using System.Device.Gpio;
using Entrain.Rig;

namespace Entrain.Firmware.Pins
{
    /// <summary>Plain outputs and buttons.</summary>
    internal sealed class GpioPins
    {
        private readonly GpioController controller = new GpioController();
        private readonly Output[] outputs = new Output[Esp32Chip.PinCount];
        private readonly bool[] open = new bool[Esp32Chip.PinCount];
        private readonly bool[] everOpened = new bool[Esp32Chip.PinCount];

        /// <summary>One that is open already is kept, since opening pulls the pin up for a moment.</summary>
        public IOutputPin OpenOutput(int pin)
        {
            if (outputs[pin] == null)
            {
                Free(pin);
                outputs[pin] = new Output(controller.OpenPin(pin, PinMode.Output));
                open[pin] = everOpened[pin] = true;
            }

            return outputs[pin];
        }

        /// <summary>
        /// Readies the pin for a PWM channel. One that was a button or has been closed is an input that interrupts at
        /// every edge, and the PWM driver leaves that on. An output hears nothing, so it stays open as one.
        /// </summary>
        public void Lend(int pin)
        {
            if (everOpened[pin])
            {
                OpenOutput(pin);
            }
        }

        /// <summary>Takes the pin back from a PWM channel, as an output that is low.</summary>
        public void Reclaim(int pin)
        {
            outputs[pin]?.Reconnect();
            OpenOutput(pin);
        }

        public IButton OpenButton(int pin)
        {
            controller.OpenPin(pin, PinMode.InputPullUp);
            open[pin] = everOpened[pin] = true;
            return new Button(controller, pin);
        }

        /// <summary>Sets the pin low if it is an output.</summary>
        public void Rest(int pin) => outputs[pin]?.Reset();

        /// <summary>Leaves the pin a floating input that another driver may take.</summary>
        public void Free(int pin)
        {
            if (open[pin])
            {
                // Disposing only the pin would leave it in the controller's list, where Read finds it before its
                // successor.
                controller.ClosePin(pin);
                open[pin] = false;
                outputs[pin] = null;
            }
        }

        private sealed class Output : IOutputPin
        {
            private readonly GpioPin pin;
            private bool level;

            public Output(GpioPin pin)
            {
                this.pin = pin;
            }

            // GpioPin.Write allocates, and takes some twenty times as long as Toggle.
            public void Write(bool high)
            {
                if (high != level)
                {
                    pin.Toggle();
                    level = high;
                }
            }

            // A real write, because two threads that turned a drive off together may have toggled twice.
            public void Reset()
            {
                pin.Write(PinValue.Low);
                level = false;
            }

            // Setting the mode, even to the same one, parts the pin from any other driver and sets it low.
            public void Reconnect()
            {
                pin.SetPinMode(PinMode.Output);
                level = false;
            }
        }

        /// <summary>Polled, because pin events are late and have been seen to stop.</summary>
        private sealed class Button : IButton
        {
            private readonly GpioController controller;
            private readonly int pin;

            public Button(GpioController controller, int pin)
            {
                this.controller = controller;
                this.pin = pin;
            }

            // GpioPin.Read would look its result's type up by name at every call.
            public bool IsPressed() => !(bool)controller.Read(pin);
        }
    }
}
