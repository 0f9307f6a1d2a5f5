namespace Entrain.Protocol
{
    /// <summary>The limits whose breach turns the drives off.</summary>
    internal sealed class GuardDesign
    {
        /// <summary>Per output, the travel limit; -ControllerDesign.Unlimited for none.</summary>
        public float[] OutputMin;

        public float[] OutputMax;

        /// <summary>The latest that a step may be.</summary>
        public int MaxLateUs;

        /// <summary>How long a driven rig may fail to move; 0 turns the check off.</summary>
        public int StallMs;

        /// <summary>How long a driven rig may move the wrong way; 0 turns the check off.</summary>
        public int RunawayMs;

        /// <summary>The motor model's rad/s per volt, or 0 when the plant is not a motor.</summary>
        public float MotorGain;

        public float MotorTauS;

        public float MotorFrictionV;

        /// <summary>True when the motor's output is its speed, false when its position.</summary>
        public bool MotorOutputIsSpeed;

        public GuardDesign ShallowCopy() => (GuardDesign)MemberwiseClone();
    }
}
