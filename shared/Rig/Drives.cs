namespace Entrain.Rig
{
    /// <summary>
    /// Volts to duty, for a drive that is switched by PWM. A motor sees the duty times the supply only if its bridge
    /// shorts it between the pulses, so once it has been driven, zero volts brakes it too. It runs free only when the
    /// drive is released.
    /// </summary>
    internal abstract class SwitchedDrive : IDrive
    {
        /// <summary>The direction that the pins are set for; 0 when released.</summary>
        protected int present;

        private readonly float dutyPerVolt;

        protected SwitchedDrive(DriveDesign design)
        {
            dutyPerVolt = (design.Invert ? -1f : 1f) / design.SupplyV;
        }

        public void Write(float u)
        {
            // Only "less than" and "equal" are used, so NaN releases the drive on every runtime.
            float duty = u * dutyPerVolt;
            if (0f < duty)
            {
                Apply(duty < 1f ? duty : 1f, 1);
            }
            else if (duty < 0f)
            {
                Apply(-1f < duty ? -duty : 1f, -1);
            }
            else
            {
                Apply(0f, duty == 0f ? present : 0);
            }
        }

        /// <summary>Sets every pin low.</summary>
        public void Release() => Apply(0f, 0);

        /// <param name="direction">1, -1, or 0 to release.</param>
        protected abstract void Apply(float duty, int direction);
    }

    /// <summary>One PWM pin and two direction pins.</summary>
    internal sealed class PwmDirDrive : SwitchedDrive
    {
        private readonly IPwmPin pwm;
        private readonly IOutputPin forward;
        private readonly IOutputPin reverse;

        public PwmDirDrive(DriveDesign design, IHardware hardware)
            : base(design)
        {
            pwm = hardware.OpenPwm(design.PwmPin, design.PwmHz);
            forward = hardware.OpenOutput(design.ForwardPin);
            reverse = hardware.OpenOutput(design.ReversePin);
        }

        protected override void Apply(float duty, int direction)
        {
            // Pin writes are slow, so they are made only on a change, and never with the old duty still applied.
            if (direction != present)
            {
                pwm.Write(0f);
                forward.Write(direction > 0);
                reverse.Write(direction < 0);
                present = direction;
            }

            pwm.Write(duty);
        }
    }

    /// <summary>
    /// One PWM pin per direction. The wanted direction's is held high, and the other is low for the duty and high,
    /// which brakes, for the rest. Pulsing only the first would leave the supply across the motor backwards between
    /// pulses, and no torque below half duty.
    /// </summary>
    internal sealed class TwoPwmDrive : SwitchedDrive
    {
        private readonly IPwmPin forward;
        private readonly IPwmPin reverse;

        public TwoPwmDrive(DriveDesign design, IHardware hardware)
            : base(design)
        {
            forward = hardware.OpenPwm(design.PwmPin, design.PwmHz);
            reverse = hardware.OpenPwm(design.ReversePin, design.PwmHz);
        }

        protected override void Apply(float duty, int direction)
        {
            if (direction == 0)
            {
                forward.Write(0f);
                reverse.Write(0f);
                present = 0;
                return;
            }

            // In this order a reversal passes through the brake. Only the first write and a release drive for the time
            // of one call.
            if (direction != present)
            {
                (direction > 0 ? forward : reverse).Write(1f);
                present = direction;
            }

            (direction > 0 ? reverse : forward).Write(1f - duty);
        }
    }

    /// <summary>One PWM pin, which can only push.</summary>
    internal sealed class PwmDrive : SwitchedDrive
    {
        private readonly IPwmPin pwm;

        public PwmDrive(DriveDesign design, IHardware hardware)
            : base(design)
        {
            pwm = hardware.OpenPwm(design.PwmPin, design.PwmHz);
        }

        protected override void Apply(float duty, int direction) => pwm.Write(direction > 0 ? duty : 0f);
    }
}
