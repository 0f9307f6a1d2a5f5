using System.Device.Gpio;
using Entrain.Rig;

namespace Entrain.Firmware.Pins
{
    /// <summary>Plain outputs and buttons.</summary>
    internal sealed class GpioPins
    {
        private readonly GpioController controller = new GpioController();
        private readonly Output[] outputs = new Output[Esp32Hardware.PinCount];
        private readonly bool[] open = new bool[Esp32Hardware.PinCount];

        /// <summary>One that is open already is kept, since opening pulls the pin up for a moment.</summary>
        public IOutputPin OpenOutput(int pin)
        {
            if (outputs[pin] == null)
            {
                Free(pin);
                outputs[pin] = new Output(controller.OpenPin(pin, PinMode.Output));
                open[pin] = true;
            }

            return outputs[pin];
        }

        public IButton OpenButton(int pin)
        {
            controller.OpenPin(pin, PinMode.InputPullUp);
            open[pin] = true;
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
