using System;

namespace Entrain.Rig
{
    /// <summary>One agent's opened drives, sensors, heartbeat and stop button.</summary>
    internal sealed class Wiring
    {
        public readonly IDrive[] Drives;

        public readonly ISensor[] Sensors;

        /// <summary>Null when there is none.</summary>
        public readonly IButton StopButton;

        /// <summary>
        /// Null when there is none. Private, since a pin that beats lets the cut-off enable the bridge.
        /// </summary>
        private readonly IOutputPin heartbeat;

        /// <summary>Null when there is none.</summary>
        private readonly IOutputPin spare;

        private bool beat;

        /// <param name="leads">Node 0 has no drive and may have no sensor, so its ideal ones are nothing.</param>
        public Wiring(RigDesign design, IHardware hardware, int periodUs, bool leads = false)
        {
            Drives = new IDrive[design.Drives.Length];
            for (int input = 0; input < Drives.Length; input++)
            {
                Drives[input] = leads ? new Nothing() : design.Drives[input].Open(hardware, input);
            }

            Sensors = new ISensor[design.Sensors.Length];
            for (int output = 0; output < Sensors.Length; output++)
            {
                Sensors[output] =
                    leads && design.Sensors[output].IsIdeal
                        ? new Nothing()
                        : design.Sensors[output].Open(hardware, output, periodUs);
            }

            heartbeat = design.HeartbeatPin == RigDesign.NoPin ? null : hardware.OpenOutput(design.HeartbeatPin);
            StopButton = design.StopPin == RigDesign.NoPin ? null : hardware.OpenButton(design.StopPin);
            spare = (hardware as IHasSparePin)?.SparePin;
        }

        private Wiring(Wiring armed)
        {
            StopButton = armed.StopButton;
            heartbeat = armed.heartbeat == null ? null : armed.spare;
            Drives = new IDrive[armed.Drives.Length];
            for (int input = 0; input < Drives.Length; input++)
            {
                Drives[input] = new DisarmedDrive(armed.Drives[input], armed.spare);
            }

            Sensors = new ISensor[armed.Sensors.Length];
            for (int output = 0; output < Sensors.Length; output++)
            {
                Sensors[output] = new IgnoredSensor(armed.Sensors[output]);
            }
        }

        public bool HasHeartbeat => heartbeat != null;

        public int RejectedReadings
        {
            get
            {
                int total = 0;
                foreach (ISensor sensor in Sensors)
                {
                    total += sensor is EncoderSensor encoder ? encoder.Rejected : 0;
                }

                return total;
            }
        }

        /// <summary>
        /// The same pins, but the drives are only written zero, the sensors are read but give zero, and the heartbeat
        /// rests. A spare pin is switched in place of the heartbeat and the direction pins, which takes as long.
        /// </summary>
        public Wiring Disarmed() => new Wiring(this);

        /// <summary>
        /// Toggles the heartbeat. The first call and every second one also read the stop button, which is slow and
        /// allocates; no finger is quick enough to slip between two.
        /// </summary>
        /// <returns>Whether the stop button is pressed.</returns>
        public bool Beat()
        {
            beat = !beat;
            heartbeat?.Write(beat);
            return beat && StopButton != null && StopButton.IsPressed();
        }

        /// <summary>Sets the heartbeat low, which never enables the bridge.</summary>
        public void RestHeartbeat() => heartbeat?.Write(beat = false);

        /// <summary>Turns every drive off, whatever another of them throws.</summary>
        /// <returns>False when one of them did throw.</returns>
        public bool Off()
        {
            bool all = true;
            foreach (IDrive drive in Drives)
            {
                try
                {
                    if (drive is SwitchedDrive switched)
                    {
                        switched.Release();
                    }
                    else
                    {
                        drive.Write(0f);
                    }
                }
                catch (Exception)
                {
                    all = false;
                }
            }

            return all;
        }

        private sealed class Nothing : IDrive, ISensor
        {
            public void Write(float u) { }

            public float Read(long nowUs) => 0f;
        }

        private sealed class DisarmedDrive : IDrive
        {
            /// <summary>Often enough for a reversal to show in the 99th percentile.</summary>
            private const int WritesPerReversal = 50;

            private readonly IDrive drive;
            private readonly IOutputPin spare;
            private int untilReversal = WritesPerReversal;

            public DisarmedDrive(IDrive drive, IOutputPin spare)
            {
                this.drive = drive;
                this.spare = spare;
            }

            public void Write(float u)
            {
                drive.Write(0f);
                if (--untilReversal == 0)
                {
                    // The most that a reversal adds: another duty and two direction pins.
                    untilReversal = WritesPerReversal;
                    drive.Write(0f);
                    spare?.Write(true);
                    spare?.Write(false);
                }
            }
        }

        private sealed class IgnoredSensor : ISensor
        {
            private readonly ISensor sensor;

            public IgnoredSensor(ISensor sensor) => this.sensor = sensor;

            public float Read(long nowUs)
            {
                sensor.Read(nowUs);
                return 0f;
            }
        }
    }
}
