using System;

namespace Entrain.Rig
{
    internal enum DriveKind
    {
        /// <summary>Applies u exactly. Only a simulated or virtual board has one.</summary>
        Ideal = 0,

        /// <summary>One PWM pin and two direction pins, as on a TB6612FNG.</summary>
        PwmDir = 1,

        /// <summary>One PWM pin per direction, as on a DRV8833 or DRV8871.</summary>
        TwoPwm = 2,

        /// <summary>One PWM pin: 0 to the supply.</summary>
        Pwm = 3,
    }

    /// <summary>One drive, and all that a board knows of each kind.</summary>
    internal sealed class DriveDesign
    {
        public const DriveKind LastKind = DriveKind.Pwm;

        public DriveKind Kind;

        /// <summary>The PWM pin; for <see cref="DriveKind.TwoPwm"/>, the one that drives forwards.</summary>
        public int PwmPin = RigDesign.NoPin;

        /// <summary>The direction pin that is high when driving forwards.</summary>
        public int ForwardPin = RigDesign.NoPin;

        /// <summary>The direction pin that is high when driving backwards, or the second PWM pin.</summary>
        public int ReversePin = RigDesign.NoPin;

        public int PwmHz;

        public float SupplyV;

        /// <summary>Swaps the two directions, for a motor wired the other way round.</summary>
        public bool Invert;

        public bool IsIdeal => Kind == DriveKind.Ideal;

        public bool NeedsForwardPin => Kind == DriveKind.PwmDir;

        public bool NeedsReversePin => Kind == DriveKind.PwmDir || Kind == DriveKind.TwoPwm;

        public IDrive Open(IHardware hardware, int input) =>
            Kind switch
            {
                DriveKind.Ideal => hardware.OpenIdealDrive(input),
                DriveKind.PwmDir => new PwmDirDrive(this, hardware),
                DriveKind.TwoPwm => new TwoPwmDrive(this, hardware),
                DriveKind.Pwm => new PwmDrive(this, hardware),
                _ => throw new NotSupportedException("this firmware does not know the kind of a drive"),
            };
    }
}
