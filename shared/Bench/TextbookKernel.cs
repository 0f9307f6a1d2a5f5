using Entrain.Control;

namespace Entrain.Bench
{
    /// <summary>
    /// The baseline of the benchmark: the paper's equations as one would first write them, with loops over jagged
    /// arrays.
    /// <code>
    /// e = y + Q w;   xi = E xi + B u + F e;   w = Phi w;   u = K xi
    /// </code>
    /// The matrices are kept between steps, a step allocates nothing, and the limits and friction are the other
    /// kernels' own.
    /// </summary>
    internal sealed class TextbookKernel : InternalModelLaw
    {
        private readonly float[][] matrixE;
        private readonly float[][] matrixB;
        private readonly float[][] matrixF;
        private readonly float[][] matrixK;
        private readonly float[][] matrixQ;
        private readonly float[][] matrixPhi;
        private readonly float[] u;
        private readonly float[] e;
        private readonly float[] reference;
        private float[] xi;
        private float[] nextXi;
        private float[] w;
        private float[] nextW;
        private float feedForward;

        public TextbookKernel(ControllerDesign design, Generator generator, GainSchedule schedule)
            : base(design, generator, schedule)
        {
            int order = design.Order;
            int r = design.ExoStates;
            u = new float[design.Inputs];
            e = new float[design.Sensors];
            reference = new float[e.Length];
            xi = new float[order];
            nextXi = new float[order];
            w = new float[r];
            nextW = new float[r];
            matrixE = Jagged(order, order);
            matrixB = Jagged(design.States, u.Length);
            matrixF = Jagged(order, e.Length);
            matrixK = Jagged(u.Length, order);
            matrixQ = Jagged(e.Length, r);
            matrixPhi = Jagged(r, r);
            Fill(matrixB, design.ObserverB, u.Length);
            Fill(matrixF, design.ObserverL, e.Length);
            Fill(matrixQ, design.Q, r);
            OnNewW();
        }

        public override void Step()
        {
            int m = u.Length;
            for (int i = 0; i < m; i++)
            {
                u[i] = Signals[i] - feedForward;
            }

            for (int i = 0; i < e.Length; i++)
            {
                e[i] = Signals[m + i] + reference[i];
            }

            Multiply(matrixE, xi, nextXi);
            MultiplyAdd(matrixB, u, nextXi);
            MultiplyAdd(matrixF, e, nextXi);
            float[] old = xi;
            xi = nextXi;
            nextXi = old;

            Multiply(matrixPhi, w, nextW);
            old = w;
            w = nextW;
            nextW = old;
            float before = reference[0];
            Multiply(matrixQ, w, reference);
            if (0f < design.FrictionV)
            {
                feedForward = Friction(reference[0], reference[0] - before);
            }

            Multiply(matrixK, xi, u);
            for (int i = 0; i < m; i++)
            {
                float wanted = u[i] + feedForward;
                Signals[i] = wanted < design.InputMax[i] && design.InputMin[i] < wanted ? wanted : Limit(i, wanted);
            }
        }

        public override float[] CurrentW()
        {
            w.CopyTo(generator.W, 0);
            return generator.W;
        }

        public override void OnNewW()
        {
            generator.W.CopyTo(w, 0);
            Multiply(matrixQ, w, reference);
        }

        public override void OnNewS()
        {
            Fill(matrixPhi, generator.Delta, w.Length);
            AddIdentity(matrixPhi);
        }

        public override void OnNewLambda()
        {
            base.OnNewLambda();
            Fill(matrixK, schedule.K, xi.Length);
            foreach (float[] row in matrixE)
            {
                System.Array.Clear(row, 0, row.Length);
            }

            Fill(matrixE, design.ObserverA, design.States);
            int q = design.Outputs;
            int at = design.States;
            for (; at < design.BaseWidth; at++)
            {
                if (at < design.States + q)
                {
                    matrixF[at][at - design.States] = 1f;
                }
                else
                {
                    matrixE[at][at - q] = 1f;
                }
            }

            for (int tone = 0; tone < schedule.Roots.Length; tone++)
            {
                ToneRoot root = schedule.Roots[tone];
                for (int pair = 0; 2 * pair < design.ToneWidth(tone); pair++, at += 2)
                {
                    matrixE[at][at + 1] = 1f;
                    matrixE[at + 1][at] = root.Stiffness;
                    matrixE[at + 1][at + 1] = root.Damping;
                    if (pair < q)
                    {
                        matrixF[at + 1][pair] = 1f;
                    }
                    else
                    {
                        matrixE[at + 1][at - (2 * q)] = 1f;
                    }
                }
            }

            AddIdentity(matrixE);
        }

        public override void Move(float keep, float[] change, float amount)
        {
            for (int i = 0; i < xi.Length; i++)
            {
                xi[i] = (keep * xi[i]) + (amount * change[i]);
            }
        }

        protected override void Unwind(float[] direction, float amount)
        {
            for (int i = 0; i < direction.Length; i++)
            {
                xi[design.States + i] += amount * direction[i];
            }
        }

        private static void Multiply(float[][] matrix, float[] x, float[] result)
        {
            for (int i = 0; i < matrix.Length; i++)
            {
                float[] row = matrix[i];
                float sum = 0f;
                for (int j = 0; j < row.Length; j++)
                {
                    sum += row[j] * x[j];
                }

                result[i] = sum;
            }
        }

        private static void MultiplyAdd(float[][] matrix, float[] x, float[] result)
        {
            for (int i = 0; i < matrix.Length; i++)
            {
                float[] row = matrix[i];
                float sum = result[i];
                for (int j = 0; j < row.Length; j++)
                {
                    sum += row[j] * x[j];
                }

                result[i] = sum;
            }
        }

        private static float[][] Jagged(int rows, int columns)
        {
            float[][] matrix = new float[rows][];
            for (int i = 0; i < rows; i++)
            {
                matrix[i] = new float[columns];
            }

            return matrix;
        }

        private static void Fill(float[][] matrix, float[] flat, int columns)
        {
            for (int i = 0; i * columns < flat.Length; i++)
            {
                System.Array.Copy(flat, i * columns, matrix[i], 0, columns);
            }
        }

        private static void AddIdentity(float[][] matrix)
        {
            for (int i = 0; i < matrix.Length; i++)
            {
                matrix[i][i] += 1f;
            }
        }
    }
}
