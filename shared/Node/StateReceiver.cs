using System;
using Entrain.Control;
using Entrain.Protocol;

namespace Entrain.Node
{
    /// <summary>What became of a neighbour's state.</summary>
    internal enum Reception
    {
        Mixed,

        /// <summary>Sound, but repeated, too old, or on an edge that is not in the graph now.</summary>
        Ignored,

        Bad,
    }

    /// <summary>
    /// Checks a neighbour's state and mixes it in, with the weight of the graph that holds at the common time.
    /// </summary>
    internal sealed class StateReceiver
    {
        private const int MaxAgeUs = 3000000;
        private const int MaxEarlyUs = 1000000;

        public readonly Histogram Age = new Histogram();

        public int Heard;

        private readonly NetworkDesign network;
        private readonly Controller controller;
        private readonly Pacer pacer;
        private readonly int size;

        /// <summary>The version, kind, shape and run that a state must begin with.</summary>
        private readonly long header;

        private readonly Neighbour[] neighbours;
        private readonly int maxAgeSteps;
        private readonly int maxEarlySteps;
        private readonly float[] w;
        private readonly float[] s;
        private readonly float[] beta;
        private readonly Flow flow;

        /// <summary>
        /// The share of the state that the agent last sent which the states mixed in since have left.
        /// </summary>
        private float kept = 1f;

        private int lastMixed = -1;

        /// <param name="pattern">The agent's own state message.</param>
        public StateReceiver(NodeDesign design, Controller controller, Pacer pacer, byte[] pattern)
        {
            network = design.Network;
            this.controller = controller;
            this.pacer = pacer;
            size = pattern.Length;
            header = BitConverter.ToInt64(pattern, 0);
            maxAgeSteps = (MaxAgeUs / pacer.PeriodUs) + 2;
            maxEarlySteps = (MaxEarlyUs / pacer.PeriodUs) + 2;
            int r = design.Controller.ExoStates;
            w = new float[r];
            s = new float[r * r];
            beta = new float[controller.Beta.Length];
            flow = new Flow(r);
            neighbours = new Neighbour[network.Neighbours.Length];
            for (int i = 0; i < neighbours.Length; i++)
            {
                neighbours[i] = new Neighbour();
            }
        }

        public int Missed
        {
            get
            {
                int missed = 0;
                foreach (Neighbour neighbour in neighbours)
                {
                    missed += neighbour.Missed;
                }

                return missed;
            }
        }

        /// <summary>Cuts the links that a lease lists, and mends the others.</summary>
        public void Cut(byte[] lease)
        {
            foreach (Neighbour neighbour in neighbours)
            {
                neighbour.Cut = false;
            }

            for (int at = Commands.CutsAt; at < lease.Length; at += 4)
            {
                int index = IndexOf(BitConverter.ToInt32(lease, at));
                if (index >= 0)
                {
                    neighbours[index].Cut = true;
                }
            }
        }

        /// <summary>
        /// Call when the agent has sent its own state. The neighbours heard between two such calls count alike.
        /// </summary>
        public void NoteSent() => kept = 1f;

        public Reception Receive(byte[] message, long arrivedUs)
        {
            if (message.Length != size || BitConverter.ToInt64(message, 0) != header)
            {
                return Reception.Bad;
            }

            // The step follows the sender, and each call of BitConverter costs as much as thirty instructions.
            long senderAndStep = BitConverter.ToInt64(message, StateMessage.SenderAt);
            int index = IndexOf((int)senderAndStep);
            int step = (int)(senderAndStep >> 32);
            int ageSteps = pacer.Step - step;
            if (
                index < 0
                || step < 0
                || ageSteps < -maxEarlySteps
                || !Wire.GetFloats(message, StateMessage.WAt, w, StateMessage.Bound)
            )
            {
                return Reception.Bad;
            }

            Neighbour neighbour = neighbours[index];
            int revision = BitConverter.ToInt32(message, StateMessage.RevisionAt);
            bool agreed = neighbour.Revision == revision && neighbour.OwnRevision == controller.Revision;
            if (!agreed && !ReadModel(message))
            {
                return Reception.Bad;
            }

            if (ageSteps > maxAgeSteps || !neighbour.Admit(ExchangeSchedule.SlotOf(step, network.ExchangeStepsQ)))
            {
                return Reception.Ignored;
            }

            // A state leaves about one step before the instant that it describes.
            long ageUs =
                ((ageSteps + 1L) * pacer.PeriodUs) - ((pacer.DeadlineQ >> NodeDesign.FractionBits) - arrivedUs);
            Age.Add(
                ageUs < 0 ? 0
                : ageUs < int.MaxValue ? (int)ageUs
                : int.MaxValue
            );
            Heard++;

            float mix = network.Mix[
                (index * network.GraphCount) + (int)(pacer.TimeUs(pacer.Step) / network.DwellUs % network.GraphCount)
            ];
            Flow theirs = agreed ? controller.Flow : flow;
            float ageS = network.AgeCompensation ? ageSteps * controller.PeriodS : 0f;
            if (mix == 0f || neighbour.Cut || !theirs.Reaches(ageS))
            {
                return Reception.Ignored;
            }

            bool crowded = index != lastMixed;
            if (crowded && kept < 1f)
            {
                mix = Consensus.Share(mix, kept);
            }

            lastMixed = index;
            kept *= 1f - mix;
            if (!agreed && !controller.MixModel(s, beta, mix, crowded))
            {
                neighbour.Revision = revision;
                neighbour.OwnRevision = controller.Revision;
            }

            controller.MixState(w, theirs, ageS, mix);
            return Reception.Mixed;
        }

        private bool ReadModel(byte[] message)
        {
            if (
                !Wire.GetFloats(message, StateMessage.SAt(w.Length), s, StateMessage.Bound)
                || !Wire.GetFloats(message, StateMessage.BetaAt(w.Length), beta, StateMessage.Bound)
            )
            {
                return false;
            }

            flow.Load(s);
            return flow.Reaches(controller.PeriodS);
        }

        private int IndexOf(int id)
        {
            int[] ids = network.Neighbours;
            for (int i = 0; i < ids.Length; i++)
            {
                if (ids[i] == id)
                {
                    return i;
                }
            }

            return -1;
        }
    }
}
