namespace Entrain.Rig
{
    /// <summary>How an agent is wired. Pins are GPIO numbers.</summary>
    internal sealed class RigDesign
    {
        public const int NoPin = -1;

        /// <summary>One per input.</summary>
        public DriveDesign[] Drives;

        /// <summary>One per output.</summary>
        public SensorDesign[] Sensors;

        public int HeartbeatPin = NoPin;

        /// <summary>A button to ground that stops the run.</summary>
        public int StopPin = NoPin;
    }
}
