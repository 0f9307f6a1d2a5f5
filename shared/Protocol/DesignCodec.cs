using System;
using Entrain.Control;
using Entrain.Rig;

namespace Entrain.Protocol
{
    /// <summary>
    /// A design as bytes: "ENTD", the format, the fields in the order below, any <see cref="FeatureSections"/>, and a
    /// checksum of all that.
    /// </summary>
    internal static class DesignCodec
    {
        public const int MaxSize = 16384;

        private const int Magic = 0x44544E45;
        private const int Format = 1;
        private const int ChecksumSize = 4;

        /// <summary>The result may be longer than <see cref="MaxSize"/>, which a board refuses.</summary>
        /// <param name="features">Those of the board that it is for; other features' sections are left out.</param>
        public static byte[] Encode(NodeDesign design, int features = Features.All)
        {
            Archive measure = new Archive(null, 0, 0, false);
            Visit(measure, design);
            FeatureSections.Write(measure, design, features);
            byte[] bytes = new byte[measure.At + ChecksumSize];
            Archive archive = new Archive(bytes, 0, measure.At, false);
            Visit(archive, design);
            FeatureSections.Write(archive, design, features);
            Wire.PutInt(bytes, measure.At, Wire.Checksum(bytes, 0, measure.At));
            return bytes;
        }

        /// <summary>The checksum that the bytes end with.</summary>
        public static int ChecksumOf(byte[] bytes) => BitConverter.ToInt32(bytes, bytes.Length - ChecksumSize);

        /// <summary>
        /// Reads a design that fills the bytes from <paramref name="start"/> on, and checks it whole.
        /// </summary>
        /// <returns>Null, with the reason in <paramref name="problem"/>, when it cannot be used.</returns>
        public static NodeDesign Decode(byte[] bytes, int start, out string problem)
        {
            int size = bytes.Length - start;
            int end = bytes.Length - ChecksumSize;
            problem =
                size > MaxSize ? "larger than 16 KB"
                : size < 16 || BitConverter.ToInt32(bytes, start) != Magic ? "not a design"
                : bytes[start + 4] != Format ? "a format that this firmware does not know"
                : Wire.Checksum(bytes, start, end) != ChecksumOf(bytes) ? "wrong checksum"
                : null;
            if (problem != null)
            {
                return null;
            }

            Archive archive = new Archive(bytes, start, end, true);
            NodeDesign design = new NodeDesign
            {
                Controller = new ControllerDesign(),
                Network = new NetworkDesign(),
                Rig = new RigDesign(),
                Guards = new GuardDesign(),
            };
            Visit(archive, design);
            FeatureSections.Read(archive, design, end);
            problem = archive.Broken ? "its counts do not match its size" : DesignCheck.Problem(design);
            return problem == null ? design : null;
        }

        private static void Visit(Archive a, NodeDesign d)
        {
            a.Int(Magic);
            a.Byte(Format);
            d.AgentId = a.Int(d.AgentId);
            d.PeriodQ = a.Long(d.PeriodQ);
            d.SampleEvery = a.Int(d.SampleEvery);
            d.BatchSteps = a.Int(d.BatchSteps);
            Visit(a, d.Controller);
            Visit(a, d.Network);
            Visit(a, d.Rig, d.Controller);
            Visit(a, d.Guards, d.Controller.Sensors);
        }

        private static void Visit(Archive a, ControllerDesign d)
        {
            int n = d.States = a.Count(d.States, ControllerDesign.MaxStates);
            int m = d.Inputs = a.Count(d.Inputs, ControllerDesign.MaxInputs);

            // Firmware without further sensors reads too many outputs here, and so refuses a design that has any.
            int sensors = a.Byte(d.Outputs | (d.Measured << 4));
            int q = d.Outputs = sensors & 15;
            d.Measured = sensors >> 4;
            a.Broken |= a.Reading && d.Sensors > ControllerDesign.MaxOutputs;
            int r = d.ExoStates = a.Count(d.ExoStates, ControllerDesign.MaxExoStates);
            int tones = a.Count(a.Reading ? 0 : d.Tones.Length, ControllerDesign.MaxTones);

            // Firmware that cannot repeat a root takes this byte for a flag, and so refuses any design that does.
            int roots = a.Count((d.Constant ? d.Degree + 1 : 0) | (d.DoubledTones << 2), (4 << tones) - 1);
            d.Constant = (roots & 3) != 0;
            d.Degree = d.Constant ? (roots & 3) - 1 : 0;
            d.DoubledTones = roots >> 2;
            d.ObserverA = a.Floats(d.ObserverA, n * n);
            d.ObserverB = a.Floats(d.ObserverB, n * m);
            d.ObserverL = a.Floats(d.ObserverL, n * d.Sensors);
            d.Q = a.Floats(d.Q, q * r);
            d.BaseGain = a.Floats(d.BaseGain, m * d.BaseWidth);
            d.S0 = a.Floats(d.S0, r * r);
            d.W0 = a.Floats(d.W0, r);
            d.InputMin = a.Floats(d.InputMin, m);
            d.InputMax = a.Floats(d.InputMax, m);
            d.OutputScale = a.Floats(d.OutputScale, q);
            d.ConstantUnwind = a.Floats(d.ConstantUnwind, m * (d.BaseWidth - n));
            d.FrictionV = a.Float(d.FrictionV);
            d.FrictionSpeed = a.Float(d.FrictionSpeed);
            d.FrictionOnRate = a.Flag(d.FrictionOnRate);
            d.Tones = a.Reading ? new ToneDesign[tones] : d.Tones;
            for (int i = 0; i < tones; i++)
            {
                ToneDesign tone = d.Tones[i] ?? new ToneDesign();
                d.Tones[i] = tone;
                Visit(a, tone, m * (d.BaseWidth + d.ToneWidth(i)), m * d.ToneWidth(i));
            }

            if (a.Flag(d.Excitation != null))
            {
                d.Excitation ??= new ExcitationDesign();
                Visit(a, d.Excitation);
            }
        }

        private static void Visit(Archive a, ExcitationDesign d)
        {
            d.RestSteps = a.Int(d.RestSteps);
            d.RampSteps = a.Int(d.RampSteps);
            d.Noticeable = a.Float(d.Noticeable);
            d.Levels = List(a, d.Levels);
            d.Holds = a.Ints(d.Holds, d.Levels.Length);
            d.OutputIsSpeed = a.Flag(d.OutputIsSpeed);
            d.TurnLow = a.Float(d.TurnLow);
            d.TurnHigh = a.Float(d.TurnHigh);
            d.EaseLow = a.Float(d.EaseLow);
            d.EaseHigh = a.Float(d.EaseHigh);
        }

        private static void Visit(Archive a, ToneDesign d, int entry, int unwindEntry)
        {
            d.BandLow = a.Float(d.BandLow);
            d.BandHigh = a.Float(d.BandHigh);
            d.RootLow = a.Float(d.RootLow);
            d.RootHigh = a.Float(d.RootHigh);
            d.Beta0 = a.Float(d.Beta0);
            d.DetourCentres = List(a, d.DetourCentres);
            d.DetourRadii = a.Floats(d.DetourRadii, d.DetourCentres.Length);
            d.Knots = List(a, d.Knots);
            d.Gains = a.Floats(d.Gains, d.Knots.Length * entry);
            d.Unwind = a.Floats(d.Unwind, d.Knots.Length * unwindEntry);
        }

        private static void Visit(Archive a, NetworkDesign d)
        {
            d.ExchangeStepsQ = a.Long(d.ExchangeStepsQ);
            d.DwellUs = a.Long(d.DwellUs);
            d.GraphCount = a.Int(d.GraphCount);
            d.AgeCompensation = a.Flag(d.AgeCompensation);
            d.Neighbours = a.Ints(d.Neighbours, a.Length(a.Reading ? 0 : d.Neighbours.Length));
            d.Mix = a.Floats(d.Mix, (long)d.Neighbours.Length * d.GraphCount);
        }

        private static void Visit(Archive a, RigDesign d, ControllerDesign controller)
        {
            d.HeartbeatPin = Pin(a, d.HeartbeatPin);
            d.StopPin = Pin(a, d.StopPin);
            d.Drives = a.Reading ? new DriveDesign[controller.Inputs] : d.Drives;
            for (int i = 0; i < d.Drives.Length; i++)
            {
                DriveDesign drive = d.Drives[i] ?? new DriveDesign();
                d.Drives[i] = drive;
                drive.Kind = (DriveKind)a.Count((int)drive.Kind, (int)DriveDesign.LastKind);
                drive.PwmPin = Pin(a, drive.PwmPin);
                drive.ForwardPin = Pin(a, drive.ForwardPin);
                drive.ReversePin = Pin(a, drive.ReversePin);
                drive.PwmHz = a.Int(drive.PwmHz);
                drive.SupplyV = a.Float(drive.SupplyV);
                drive.Invert = a.Flag(drive.Invert);
            }

            d.Sensors = a.Reading ? new SensorDesign[controller.Sensors] : d.Sensors;
            for (int i = 0; i < d.Sensors.Length; i++)
            {
                SensorDesign sensor = d.Sensors[i] ?? new SensorDesign();
                d.Sensors[i] = sensor;
                sensor.Kind = (SensorKind)a.Count((int)sensor.Kind, (int)SensorDesign.LastKind);
                sensor.PinA = Pin(a, sensor.PinA);
                sensor.PinB = Pin(a, sensor.PinB);
                sensor.UnitsPerCount = a.Float(sensor.UnitsPerCount);
                sensor.ZeroCount = a.Float(sensor.ZeroCount);
                sensor.MaxCountsPerS = a.Int(sensor.MaxCountsPerS);
                sensor.CurveCounts = List(a, sensor.CurveCounts);
                sensor.CurveUnits = a.Floats(sensor.CurveUnits, sensor.CurveCounts.Length);
            }
        }

        private static void Visit(Archive a, GuardDesign d, int outputs)
        {
            d.OutputMin = a.Floats(d.OutputMin, outputs);
            d.OutputMax = a.Floats(d.OutputMax, outputs);
            d.MaxLateUs = a.Int(d.MaxLateUs);
            d.StallMs = a.Int(d.StallMs);
            d.RunawayMs = a.Int(d.RunawayMs);
            d.MotorGain = a.Float(d.MotorGain);
            d.MotorTauS = a.Float(d.MotorTauS);
            d.MotorFrictionV = a.Float(d.MotorFrictionV);
            d.MotorOutputIsSpeed = a.Flag(d.MotorOutputIsSpeed);
        }

        private static float[] List(Archive a, float[] values) =>
            a.Floats(values, a.Length(a.Reading ? 0 : values.Length));

        // One more than the GPIO number, so that 0 is no pin.
        private static int Pin(Archive a, int pin) => a.Count(pin + 1, Esp32Chip.PinCount) - 1;
    }
}
