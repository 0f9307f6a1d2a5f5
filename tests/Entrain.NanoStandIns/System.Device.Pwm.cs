using Entrain.NanoStandIns;

namespace System.Device.Pwm
{
    public sealed class PwmChannel
    {
        private int pin;

        public double DutyCycle
        {
            set => Motor.SetDuty(pin, value);
        }

        public static PwmChannel CreateFromPin(int pin, int frequency, double duty) =>
            new PwmChannel { pin = pin, DutyCycle = duty };

        public void Start() { }

        public void Dispose() { }
    }
}
